//! Dissolves one clip into the next.
//! @picture to       transparent  The clip that comes.
//! @param   progress 0 0..1       How far the transition has got.

vec4 effect(vec4 color) {
    return tlMix(color, texelFetch(to, ivec2(POSITION), 0), progress);
}
