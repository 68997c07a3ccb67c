//! Prints the picture in two inks. It is pointwise, so it fuses with its neighbours.
//! @color dark   #10204a  The ink of the shadows.
//! @color light  #ffd9a0  The ink of the highlights.
//! @param amount 1 0..1   How much of the original colour goes.

vec4 effect(vec4 color) {
    vec3 inked = mix(dark.rgb, light.rgb, smoothstep(0.0, 1.0, dot(color.rgb, LUMA)));
    return vec4(mix(color.rgb, inked, amount), color.a);
}
