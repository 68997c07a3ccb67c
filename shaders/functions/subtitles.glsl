// Lays `picture` over the whole frame. Its alpha is multiplied in, so that it can be scaled.

vec4 effect(vec4 color) {
    vec4 above = isText ? texelFetch(picture, ivec2(POSITION), 0) : textureLod(picture, POSITION / SIZE, 0.0);
    above.rgb /= max(above.a, 1e-3);
    if (brightens) {
        above.rgb = tlFromSdr(TRANSFER, PRIMARIES, above.rgb);
    }
    return above.a == 0.0 ? color : OVER(above, color);
}
