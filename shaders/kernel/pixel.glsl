// What happens to one pixel, in both kernel forms.

flat in mat4x3 decoding;
flat in mat4x3 encoding;

// Where one component's samples go.
struct Component {
    int offset;  // bytes from the start of a row to the first sample
    int step;    // bytes from one sample to the next
    int target;  // the render target of a block's first row
};

// The brackets let pixels that share their chroma share the work on it.
vec3 transform(mat4x3 matrix, vec3 v) {
    return matrix[0] * v.x + (matrix[1] * v.y + (matrix[2] * v.z + matrix[3]));
}

// From a pixel's sample values to what `encode` takes.
vec4 shade(vec4 samples, ivec2 pixel) {
    tlPixel = pixel;
    vec4 color = vec4(samples.xyz, samples.w / float(IN_PEAK));
#if !ALL_AFFINE
    color.rgb = transform(decoding, color.rgb);
    BODY_EFFECTS
#endif
    return color;
}

// What is added before rounding down: a half or, when bits are lost, an 8x8 Bayer pattern. That is
// the same at every frame, so it costs an encoder little, and it leaves whole values as they are.
float threshold(ivec2 at) {
#if DITHER
    int y = at.y, z = at.x ^ at.y;
    int rank = (z & 1) << 5 | (y & 1) << 4 | (z & 2) << 2 | (y & 2) << 1 | (z & 4) >> 1 | (y & 4) >> 2;
    return (float(rank) + 0.5) / 64.0;
#else
    return 0.5;
#endif
}

// The one place where values are clamped and rounded, for the sample `at` in its plane.
// Signed conversions are the cheap ones on a CPU.
uvec4 encode(vec4 color, ivec2 at) {
    vec4 level = clamp(vec4(transform(encoding, color.rgb), color.a * ALPHA_LEVELS.x + ALPHA_LEVELS.y), 0.0, 1.0);
    return uvec4(ivec4(level * float(OUT_PEAK) + threshold(at))) << OUT_SHIFT;
}
