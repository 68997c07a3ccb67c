//! Fades one clip out to a colour, and the next in from it.
//! @color   color    black        What shows halfway.
//! @picture to       transparent  The clip that comes.
//! @param   progress 0 0..1       How far the transition has got.

vec4 effect(vec4 pixel) {
    vec4 clip = progress < 0.5 ? pixel : texelFetch(to, ivec2(POSITION), 0);
    vec3 middle = TRANSFER == 16 || TRANSFER == 18 ? tlFromSdr(TRANSFER, PRIMARIES, color.rgb) : color.rgb;
    return tlMix(vec4(middle, color.a), clip, abs(2.0 * progress - 1.0));
}
