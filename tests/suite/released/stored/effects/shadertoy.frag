//! @param lift 0.05 0..1  A parameter beside Shadertoy's uniforms.

void mainImage(out vec4 fragColor, in vec2 fragCoord) {
    vec2 uv = fragCoord / iResolution.xy;
    vec3 rgb = 0.4 * texture(iChannel0, uv).rgb + 0.2 * textureLod(iChannel1, 2.0 * uv, 0.0).rgb;
    rgb += 0.1 * texture(iChannel2, uv).rgb + 0.05 * texture(iChannel3, uv).rgb;
    rgb.r += iTime + iTimeDelta + 0.1 * uv.y;
    rgb.g += 0.04 * float(iFrame) + 0.002 * iFrameRate + iDate.x / 40000.0;
    rgb.b += 0.1 * iMouse.x / iChannelResolution[0].x + iChannelTime[0] + iSampleRate / 1e6;
    fragColor = vec4(rgb + lift, 0.0);
}
