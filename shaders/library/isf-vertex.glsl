// What ISF gives a vertex shader alone.

varying vec2 isf_FragNormCoord;
#define vv_vertShaderInit isf_vertShaderInit

void isf_vertShaderInit() {
    gl_Position = tl_Vertex;
    isf_FragNormCoord = tlCorner;
}
