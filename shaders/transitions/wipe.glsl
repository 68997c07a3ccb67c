//! Uncovers the next clip behind an edge that crosses the frame.
//! @choice  direction left left|right|up|down  The way that the edge moves.
//! @param   softness  0 0..1       The width of the edge, as a share of the frame.
//! @picture to        transparent  The clip that comes.
//! @param   progress  0 0..1       How far the transition has got.

vec4 effect(vec4 color) {
    vec2 place = POSITION / SIZE;
    float along = direction < 2 ? place.x : place.y;
    float behind = direction == 0 || direction == 2 ? 1.0 - along : along;
    // The edge is a pixel wide at least, so that it moves smoothly.
    float width = max(softness, 1.0 / (direction < 2 ? SIZE.x : SIZE.y));
    float share = clamp((progress * (1.0 + width) - behind) / width, 0.0, 1.0);
    return tlMix(color, texelFetch(to, ivec2(POSITION), 0), share);
}
