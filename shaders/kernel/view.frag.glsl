{# An output's textures as R'G'B'A, for the preview. A pixel takes the chroma sample that covers it.

   textures          how many the output has
   components        GLSL for each of the four sample values
   bits, shift       the bits that a sample takes, and the unused ones below its value
   decode, peak      the matrix from sample values to R'G'B', and the largest value
#}
uniform usampler2D rows[{{ textures }}];
out vec4 color;

// This pixel's sample of one component. Its plane's rows lie in one texture, or in two by turns.
// `place` is that number of textures, the first sample's byte, and the bytes from one to the next.
// `texel` is the bytes of a texel and of one of its channels.
float stored(usampler2D even, usampler2D odd, ivec3 place, ivec2 subsampling, ivec2 texel) {
    ivec2 at = ivec2(gl_FragCoord.xy) / subsampling;
    int byte = place.y + at.x * place.z;
    ivec2 holder = ivec2(byte / texel.x, at.y / place.x);
    uvec4 channels = at.y % place.x == 0 ? texelFetch(even, holder, 0) : texelFetch(odd, holder, 0);
    uint word = channels[byte % texel.x / texel.y] >> (byte % texel.y * 8);
    return float((word & ((1u << {{ bits }}) - 1u)) >> {{ shift }});
}

void main() {
    color = vec4({{ decode }} * vec4({{ components[:3] | join(", ") }}, 1.0), {{ components[3] }} / {{ peak }}.0);
}
