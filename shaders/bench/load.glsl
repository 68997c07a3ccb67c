// A render load of any weight whose result the CPU can check: each word goes through a number of
// steps of x * a + c, and rows are summed in groups. The input's rows repeat if they are too few.

// `steps`, `rows`, `rowsInGroup`, `a` and `c` are uniforms, so that no compiler can fold the loop.
void tlShade() {
    ivec2 at = ivec2(gl_FragCoord.xy);
    uvec4 sum = uvec4(0u);
    for (int row = 0; row < int(rowsInGroup); row++) {
        int y = (at.y * int(rowsInGroup) + row) % int(rows);
        uvec4 words = source(at.x, y);
        for (int i = 0; i < int(steps); i++) {
            words = words * uint(a) + uint(c);
        }
        sum += words;
    }
    tlTargets[0] = sum;
}
