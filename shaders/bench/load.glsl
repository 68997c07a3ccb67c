// A render load of any weight whose result the CPU can check: each word goes through a number of
// steps of x * a + c, and rows are summed in groups. The input's rows repeat if they are too few.

// `steps`, `rowsInGroup`, `a` and `c` are uniforms, so that no compiler can fold the loop.
out uvec4 sum;

void main() {
    ivec2 at = ivec2(gl_FragCoord.xy);
    sum = uvec4(0u);
    for (int row = 0; row < int(rowsInGroup); row++) {
        int y = (at.y * int(rowsInGroup) + row) % textureSize(source, 0).y;
        uvec4 words = texelFetch(source, ivec2(at.x, y), 0);
        for (int i = 0; i < int(steps); i++) {
            words = words * uint(a) + uint(c);
        }
        sum += words;
    }
}
