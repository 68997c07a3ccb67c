//! The three wheels of a grade: (gain * (value + lift * (1 - value))) ^ (1 / gamma).
//! @rgb lift  0 -1..1    Raises the shadows, and leaves white.
//! @rgb gamma 1 0.1..10  Raises the middle, and leaves black and white.
//! @rgb gain  1 0..10    Raises the highlights, and leaves black.

vec4 effect(vec4 color) {
    vec3 rgb = gain * (color.rgb + lift * (1.0 - color.rgb));
    return vec4(sign(rgb) * pow(abs(rgb), 1.0 / gamma), color.a);
}
