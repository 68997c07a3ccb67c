// What every sampling shader has around it. The planner gives VERTEX, tlPass and tlSize.

#if VERTEX
#define varying out
#define tlCorner vec2(gl_VertexID & 1, gl_VertexID >> 1)
#define tl_Vertex vec4(tlCorner * 2.0 - 1.0, 0.0, 1.0)
#define tl_MultiTexCoord0 vec4(tlCorner, 0.0, 1.0)
#define tl_ModelViewProjectionMatrix mat4(1.0)
#define tl_ftransform() tl_Vertex
#else
#define varying in
vec4 tl_FragData[1] = vec4[](vec4(0.0));
#define tl_FragColor tl_FragData[0]
#if !HAS_OWN_TARGET
layout(location = 0) out vec4 tlTarget;
#endif

vec4 tl_texture2D(sampler2D image, vec2 at, float bias) {
    return texture(image, at, bias);
}
#endif

// Functions, since a shader for GLSL 1.20 may well call a variable `texture`.
vec4 tl_texture2D(sampler2D image, vec2 at) {
    return texture(image, at);
}

vec4 tl_texture2DLod(sampler2D image, vec2 at, float level) {
    return textureLod(image, at, level);
}

// The first day of 2000, so that a file renders the same twice.
#define TL_DATE(firstMonth) vec4(2000.0, firstMonth, 1.0, tlTime)
