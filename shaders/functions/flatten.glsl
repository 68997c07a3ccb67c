// Shows black through what an effect has made transparent, for an output with no alpha.

vec4 effect(vec4 color) {
    return vec4(color.rgb * clamp(color.a, 0.0, 1.0), 1.0);
}
