// Objects that each cover one pixel, placed by a matrix. The matrix's third column moves nothing,
// and is added to the pixel, so the target ends up as a sum over every matrix of every frame.

#if VERTEX
#if FEED == 0
layout(location = 0) in mat4 placement;
#elif FEED == 1
uniform mat4 placement;
#else
layout(std140) uniform Object { mat4 placement; };
#endif
flat out float payload;

void main() {
    vec2 corner = gl_VertexID == 2 ? vec2(0.0, 0.45) : vec2(gl_VertexID == 0 ? -0.4 : 0.4, -0.3);
    gl_Position = placement * vec4(corner, 0.0, 1.0);
    payload = dot(placement[2], vec4(1.0));
}
#else
flat in float payload;
out float sum;

void main() {
    sum = payload;
}
#endif
