// From an ICC profile of curves and a matrix to sRGB. What sRGB cannot show is clipped.

vec4 effect(vec4 color) {
    vec3 position = clamp(color.rgb, 0.0, 1.0) * (CURVE_SIZE - 1.0);
    ivec3 cell = min(ivec3(position), int(CURVE_SIZE) - 2);
    vec3 below = vec3(ENTRY(cell.r).r, ENTRY(cell.g).g, ENTRY(cell.b).b);
    vec3 above = vec3(ENTRY(cell.r + 1).r, ENTRY(cell.g + 1).g, ENTRY(cell.b + 1).b);
    vec3 own = mix(below, above, position - vec3(cell));

    vec3 light = clamp(vec3(dot(TO_RED, own), dot(TO_GREEN, own), dot(TO_BLUE, own)), 0.0, 1.0);
    vec3 curved = 1.055 * pow(max(light, 0.0031308), vec3(1.0 / 2.4)) - 0.055;
    return vec4(mix(12.92 * light, curved, step(0.0031308, light)), color.a);
}
