// What Shadertoy gives a shader. The header lines are parameters that each one has.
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
// The first day of 2000, so that a file renders the same twice.
#define iDate vec4(2000.0, 0.0, 1.0, tlTime)
#define iChannelTime float[](tlTime, 0.0, 0.0, 0.0)
#define TL_SIZE_OF(channel) vec3(textureSize(channel, 0), 1.0)
#define iChannelResolution vec3[](iResolution, TL_SIZE_OF($iChannel1), TL_SIZE_OF($iChannel2), TL_SIZE_OF($iChannel3))
#define HW_PERFORMANCE 0
