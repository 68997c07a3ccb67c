// Lays `picture` on the frame, pixel for pixel. With `x` and `y` at zero its corner is at `origin`,
// and they move it `inwards`.

vec4 effect(vec4 color) {
    ivec2 at = ivec2(POSITION) - ivec2(origin) - ivec2(inwards) * ivec2(x, y);
    ivec2 inside = clamp(at, ivec2(0), ivec2(extent) - 1);
    vec4 above = brightened(texelFetch(picture, inside, 0));
    return laid(vec4(above.rgb, above.a * (at == inside ? opacity : 0.0)), color);
}
