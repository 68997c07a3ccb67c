//! Samples its input and its last result, and uses every name that a shader is given.
//! @picture top required  What is put over the result.

vec4 effect(vec2 uv) {
    vec3 light = TO_LINEAR(texture(INPUT, vec2(1.0 - uv.x, uv.y)).rgb);
    vec3 rgb = FROM_LINEAR(0.5 * light + 0.02);
    rgb = mix(rgb, texture(PREVIOUS, uv).rgb, IS_FIRST ? 0.1 : 0.4);
    rgb += vec3(TIME, 0.05 * float(FRAME), 0.2 * dot(LUMA, rgb) * POSITION.y / SIZE.y);
    return OVER(vec4(texture(top, uv).rgb, 0.25), vec4(rgb, 1.0));
}
