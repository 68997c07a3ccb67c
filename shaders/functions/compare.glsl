//! Shows the input on the left of a line, and what the effects before it have made on the right.
//! @param  position 0.5 0..1  Where the line is, as a share of the frame.
//! @choice side     left left|right|top|bottom  The side that shows the input.
//! @param  line     2 0..64   The line's width, in pixels.
//! @color  line_color white   Of that line.

vec4 effect(vec4 color) {
    vec2 offset = POSITION - round(position * SIZE);
    float past = side < 2 ? offset.x : offset.y;
    vec4 shown = (past < 0.0) == (side % 2 == 0) ? texelFetch(before, ivec2(POSITION), 0) : color;
    float covered = line_color.a * clamp(0.5 * line + 0.5 - abs(past), 0.0, min(line, 1.0));
    return mix(shown, vec4(line_color.rgb, 1.0), covered);
}
