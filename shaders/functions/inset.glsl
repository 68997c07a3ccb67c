// As overlay.glsl, with round corners, a border and a shadow. What shows has the size `extent`, and
// starts at the picture's texel `skipped`. A pixel is `aspect` times as wide as high.

// The distance from the inset's edge to `point`, which counts from its corner. Inside it is negative.
float outside(vec2 point) {
    vec2 halves = 0.5 * extent * vec2(aspect, 1.0);
    float most = min(halves.x, halves.y), rounding = isCircle ? most : min(radius, most);
    vec2 past = abs(point * vec2(aspect, 1.0) - halves) - halves + rounding;
    return length(max(past, 0.0)) + min(max(past.x, past.y), 0.0) - rounding;
}

vec4 effect(vec4 color) {
    vec2 point = POSITION - origin - inwards * vec2(x, y);
    float edge = outside(point), covered = clamp(0.5 - edge, 0.0, 1.0);
    vec4 above = brightened(texelFetch(picture, ivec2(clamp(point, vec2(0.0), extent - 1.0) + skipped), 0));
    // The share of what is covered that lies in the border.
    float ring = 1.0 - clamp(0.5 - edge - border, 0.0, 1.0) / max(covered, 1e-6);
    above = OVER(brightened(border_color) * vec4(1.0, 1.0, 1.0, border > 0.0 ? ring : 0.0), above);

    // Light comes from above. As in CSS, no shadow shows through the inset.
    float shade = 1.0 - smoothstep(-0.5 * shadow - 1e-3, shadow, outside(point - vec2(0.0, 0.3 * shadow)));
    float strength = isPresent ? opacity : 0.0;
    shade *= shadow > 0.0 ? 0.6 * strength * (1.0 - covered) : 0.0;
    color = shade == 0.0 ? color : OVER(vec4(0.0, 0.0, 0.0, shade), color);
    return laid(vec4(above.rgb, above.a * covered * strength), color);
}
