// The host of an ISF shader.

const vec2 RENDERSIZE = tlSize;
const int PASSINDEX = tlPass;
#define TIME tlTime
#define TIMEDELTA (tlIsFirst ? 0.0 : tlFrameLength)
#define FRAMEINDEX tlFrame
#define DATE TL_DATE(1.0)

varying vec2 isf_FragNormCoord;
#define vv_FragNormCoord isf_FragNormCoord
#define isf_FragCoord floor(isf_FragNormCoord * tlSize)

vec2 IMG_SIZE(sampler2D image) {
    return vec2(textureSize(image, 0));
}

vec4 IMG_NORM_PIXEL(sampler2D image, vec2 at) {
    return textureLod(image, at, 0.0);
}

vec4 IMG_PIXEL(sampler2D image, vec2 at) {
    return textureLod(image, at / IMG_SIZE(image), 0.0);
}

// Shaders that were converted from Shadertoy keep the bias of `texture`.
vec4 IMG_NORM_PIXEL(sampler2D image, vec2 at, float bias) {
    return IMG_NORM_PIXEL(image, at);
}

#define IMG_THIS_NORM_PIXEL(image) IMG_NORM_PIXEL(image, isf_FragNormCoord)
#define IMG_THIS_PIXEL IMG_THIS_NORM_PIXEL
#define sampler2DRect sampler2D
#define texture2DRect IMG_PIXEL
#define tl_imgSize IMG_SIZE
#define tl_imgRect(image) vec4(0.0, 0.0, IMG_SIZE(image))
#define tl_flip(image) false

#if VERTEX
vec4 tl_TexCoord[1];
#define vv_vertShaderInit isf_vertShaderInit

void isf_vertShaderInit() {
    gl_Position = tl_Vertex;
    isf_FragNormCoord = tlCorner;
}
#else
#define tl_TexCoord vec4[](vec4(isf_FragNormCoord, 0.0, 1.0))
#define isf_FragColor tl_FragColor
#endif
// THE SHADER

void main() {
#if VERTEX
    isf_vertShaderInit();
#endif
#if HAS_SHADER
    tl0xmain();
#endif
#if !VERTEX && !HAS_OWN_TARGET
    tlTarget = tl_FragColor;
#endif
}
