//! Makes one colour transparent, or shows a background in its place.
//! @color   color      green        The colour of the screen.
//! @param   similarity 0.55 0..2    How far from its chroma all goes; 1 is as far as grey is.
//! @param   softness   0.2  0..1    How much further the edge fades.
//! @param   spill      1    0..1    How much of the screen's cast is taken from what stays.
//! @picture background transparent  A picture is scaled to cover the frame.
//! @alpha unless background

vec2 chromaOf(vec3 rgb) {
    return (rgb.br - dot(rgb, LUMA)) / (2.0 - 2.0 * LUMA.br);
}

vec4 effect(vec4 pixel) {
    vec2 key = chromaOf(color.rgb), chroma = chromaOf(pixel.rgb);
    float unit = max(length(key), 0.1);
    float t = clamp((distance(chroma, key) / unit - similarity) / max(softness, 1e-4), 0.0, 1.0);
    float alpha = pixel.a * t * t * (3.0 - 2.0 * t);

    // Only hues within 45 degrees of the key's are a cast. Luma stays.
    vec2 along = key / unit;
    float excess = max(dot(chroma, along) - abs(chroma.x * along.y - chroma.y * along.x), 0.0);
    vec3 rgb = pixel.rgb - spill * excess * (color.rgb - dot(color.rgb, LUMA)) / unit;

    vec2 size = vec2(textureSize(background, 0));
    vec2 covered = size * max(SIZE.x / size.x, SIZE.y / size.y);
    vec4 behind = textureLod(background, (POSITION - SIZE / 2.0) / covered + 0.5, log2(size.x / covered.x));
    return OVER(vec4(rgb, alpha), behind);
}
