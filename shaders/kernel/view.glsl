// An output's textures as R'G'B'A, for the preview. A pixel takes its block's chroma.

uniform usampler2D rows[TEXTURES];
out vec4 color;

// This pixel's sample of one component. Its plane's rows lie in one texture, or in two by turns.
// `place` is that number of textures, the first sample's byte, and the bytes from one to the next.
// `texel` is the bytes of a texel and of one of its channels.
float stored(usampler2D even, usampler2D odd, ivec3 place, ivec2 covers, ivec2 texel) {
    ivec2 at = ivec2(gl_FragCoord.xy) / covers;
    int byte = place.y + at.x * place.z;
    ivec2 holder = ivec2(byte / texel.x, at.y / place.x);
    uvec4 channels = at.y % place.x == 0 ? texelFetch(even, holder, 0) : texelFetch(odd, holder, 0);
    uint word = channels[byte % texel.x / texel.y] >> (byte % texel.y * 8);
    return float((word & ((1u << SAMPLE_BITS) - 1u)) >> SHIFT);
}

void main() {
    color = vec4(DECODE * vec4(COMPONENT_0, COMPONENT_1, COMPONENT_2, 1.0), COMPONENT_3 / float(PEAK));
}
