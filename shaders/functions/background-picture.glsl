// `picture` covers the frame, which starts at its texel `skipped`.
vec4 effect(vec4 color) {
    vec4 behind = texelFetch(picture, min(ivec2(POSITION + skipped), textureSize(picture, 0) - 1), 0);
    if (brightens) {
        behind.rgb = tlFromSdr(TRANSFER, PRIMARIES, behind.rgb);
    }
    return tlMix(isOpaque ? vec4(behind.rgb, 1.0) : behind, color, person(color));
}
