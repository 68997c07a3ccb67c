// A render load of any weight whose result the CPU can check: each word goes through a number of
// steps of x * a + c, and rows are summed in groups. The input's rows repeat if they are too few.

#if VERTEX
void main() {
    gl_Position = vec4(gl_VertexID == 1 ? 3.0 : -1.0, gl_VertexID == 2 ? 3.0 : -1.0, 0.0, 1.0);
}
#else
// All are uniforms, so that no compiler can fold the loop.
layout(std140) uniform Parameters {
    float steps, rowsInGroup, a, c;
};
uniform usampler2D plane0;
out uvec4 sum;

void main() {
    ivec2 at = ivec2(gl_FragCoord.xy);
    sum = uvec4(0u);
    for (int row = 0; row < int(rowsInGroup); row++) {
        int y = (at.y * int(rowsInGroup) + row) % textureSize(plane0, 0).y;
        uvec4 words = texelFetch(plane0, ivec2(at.x, y), 0);
        for (int i = 0; i < int(steps); i++) {
            words = words * uint(a) + uint(c);
        }
        sum += words;
    }
}
#endif
