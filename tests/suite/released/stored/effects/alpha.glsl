//! Fades out towards the left.
//! @alpha

vec4 effect(vec4 color) {
    return vec4(color.rgb, POSITION.x / SIZE.x);
}
