// A curve for each channel, interpolated linearly.

vec4 effect(vec4 color) {
    vec3 position = clamp((color.rgb - DOMAIN_MIN) * DOMAIN_SCALE, 0.0, 1.0) * (LUT_SIZE - 1.0);
    ivec3 cell = min(ivec3(position), int(LUT_SIZE) - 2);
    vec3 below = vec3(ENTRY(cell.r).r, ENTRY(cell.g).g, ENTRY(cell.b).b);
    vec3 above = vec3(ENTRY(cell.r + 1).r, ENTRY(cell.g + 1).g, ENTRY(cell.b + 1).b);
    return vec4(mix(below, above, position - vec3(cell)), color.a);
}
