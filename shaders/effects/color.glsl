//! Brightness, contrast, saturation, hue and gamma, about the stream's own luma.
//! @param brightness 0 -1..1      Added to every channel.
//! @param contrast   1 0..10      Scales every channel about 0.5.
//! @param saturation 1 0..10      Scales chroma; 0 is grey of the same luma.
//! @param hue        0 -360..360  Turns chroma, in degrees from Cb towards Cr.
//! @param gamma      1 0.1..10    Raises every channel to 1/gamma; above 1 is brighter.
//! @affine unless gamma
//! @diagonal unless hue

vec4 effect(vec4 color) {
    float luma = dot(color.rgb, LUMA);
    vec2 reach = 1.0 - LUMA.br;
    vec2 chroma = (color.br - luma) / reach;

    float angle = radians(hue);
    chroma = saturation * mat2(cos(angle), sin(angle), -sin(angle), cos(angle)) * chroma * reach;
    vec3 rgb = luma + vec3(chroma.y, -dot(chroma, LUMA.br) / LUMA.g, chroma.x);

    rgb = (rgb - 0.5) * contrast + 0.5 + brightness;
    if (gamma != 1.0) {
        // Mirrored below zero: nothing is clamped between effects.
        rgb = sign(rgb) * pow(abs(rgb), vec3(1.0 / gamma));
    }
    return vec4(rgb, color.a);
}
