//! Scales linear light, as a longer or a shorter exposure would.
//! @param stops 0 -10..10  Each doubles the light.

vec4 effect(vec4 color) {
    return vec4(FROM_LINEAR(TO_LINEAR(color.rgb) * exp2(stops)), color.a);
}
