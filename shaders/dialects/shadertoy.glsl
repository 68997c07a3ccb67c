// The host of a Shadertoy shader.
//! @picture iChannel1 black  It repeats, and has mipmaps.
//! @picture iChannel2 black  Likewise.
//! @picture iChannel3 black  Likewise.
//! @point   iMouse    0/0    In pixels from the bottom left corner.

const vec3 iResolution = vec3(tlSize, 1.0);
const float iSampleRate = 44100.0;
#define iTime tlTime
#define iGlobalTime tlTime
#define iTimeDelta tlFrameLength
#define iFrame tlFrame
#define iFrameRate (1.0 / tlFrameLength)
#define iDate TL_DATE(0.0)
#define iChannelTime float[](tlTime, 0.0, 0.0, 0.0)
#define TL_SIZE_OF(channel) vec3(textureSize(channel, 0), 1.0)
#define iChannelResolution vec3[](iResolution, TL_SIZE_OF(tl0xiChannel1), TL_SIZE_OF(tl0xiChannel2), TL_SIZE_OF(tl0xiChannel3))
#define HW_PERFORMANCE 0
// THE SHADER

void main() {
#if VERTEX
    gl_Position = tl_Vertex;
#else
    vec4 color = vec4(0.0);
    tl0xmainImage(color, gl_FragCoord.xy);
    tlTarget = vec4(color.rgb, 1.0);
#endif
}
