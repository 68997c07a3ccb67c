// What ISF gives a fragment shader alone.

#define tl_TexCoord vec4[](vec4(isf_FragNormCoord, 0.0, 1.0))
#define isf_FragColor tl_FragColor
