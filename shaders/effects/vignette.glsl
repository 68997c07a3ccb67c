//! Darkens the picture towards its corners.
//! @param amount   0.5 0..1     How much of the brightness goes, at most.
//! @param radius   0.4 0..2     Where the darkening starts; 1 is a corner's distance from the middle.
//! @param softness 0.6 0.01..2  How much further out it is complete.

vec4 effect(vec4 color) {
    float distance = length(POSITION - SIZE / 2.0) * (2.0 / length(SIZE));
    float t = clamp((distance - radius) * (1.0 / softness), 0.0, 1.0);
    return vec4(color.rgb * (1.0 - amount * t * t * (3.0 - 2.0 * t)), color.a);
}
