//! The next clip pushes the last one out of the frame.
//! @choice  direction left left|right|up|down  The way that both move.
//! @picture to        transparent  The clip that comes.
//! @param   progress  0 0..1       How far the transition has got.

vec4 effect(vec2 uv) {
    ivec2 way = ivec2[](ivec2(1, 0), ivec2(-1, 0), ivec2(0, 1), ivec2(0, -1))[direction];
    ivec2 size = ivec2(SIZE), at = ivec2(POSITION) + way * ivec2(round(progress * SIZE));
    bool isInside = all(greaterThanEqual(at, ivec2(0))) && all(lessThan(at, size));
    return isInside ? texelFetch(INPUT, at, 0) : texelFetch(to, at - way * size, 0);
}
