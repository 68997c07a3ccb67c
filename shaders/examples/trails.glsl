//! Bright things leave trails that drift outwards. It samples the frame before.
//! @param decay 0.94 0..1      How much of a trail is left after a frame.
//! @param zoom  1.01 0.9..1.1  How much it grows in one.

vec4 effect(vec2 uv) {
    vec4 trail = texture(PREVIOUS, (uv - 0.5) / zoom + 0.5);
    return max(texture(INPUT, uv), decay * trail);
}
