// What ISF gives both stages of a shader. The dialect adds PASSINDEX and isf_FragNormCoord.

const vec2 RENDERSIZE = tlSize;
#define TIME tlTime
#define TIMEDELTA (tlAge == 0 ? 0.0 : tlFrameLength)
#define FRAMEINDEX (tlHasState == 1 ? tlAge : tlFrame)
// The first day of 2000, so that a file renders the same twice.
#define DATE vec4(2000.0, 1.0, 1.0, tlTime)

#define vv_FragNormCoord isf_FragNormCoord
#define isf_FragCoord floor(isf_FragNormCoord * tlSize)

vec2 IMG_SIZE(sampler2D image) {
    return vec2(textureSize(image, 0));
}

vec2 IMG_SIZE(samplerCube cube) {
    return vec2(textureSize(cube, 0));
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
