// One triangle that covers the target. The vertex stage of most shaders is no more than this.

vec4 triangleCorner() {
    return vec4(gl_VertexID == 1 ? 3.0 : -1.0, gl_VertexID == 2 ? 3.0 : -1.0, 0.0, 1.0);
}

#ifndef HAS_MAIN
void main() {
    gl_Position = triangleCorner();
}
#endif
