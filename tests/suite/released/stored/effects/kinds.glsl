//! Every kind of parameter, each with a part in the result.
//! @param   amount 0.5      0..1       How much of the input stays.
//! @int     steps  3        1..9       A whole number.
//! @int     count  auto     0..9       It is -1 until it is set.
//! @bool    invert false               A switch.
//! @event   flash  false               True for one frame.
//! @choice  mode   soft     hard|soft  A menu.
//! @rgb     gain   1        0..4       A number a channel.
//! @color   tint   #ff8000             A colour.
//! @point   middle 0.25/0.5            A place.
//! @size    shape  4x2                 A size.
//! @picture mask   mask.png            A file beside the shader.
//! @picture wash   blue                A colour as a picture.

vec4 effect(vec4 color) {
    vec2 uv = POSITION / SIZE;
    vec3 rgb = (invert ? 1.0 - color.rgb : color.rgb) * amount * gain;
    rgb += 0.2 * tint.rgb * distance(uv, middle) + 0.2 * texture(mask, uv).rgb;
    rgb += 0.1 * texture(wash, uv).rgb + (flash ? 0.1 : 0.0);
    return vec4(rgb + 0.02 * vec3(steps, count, 3 * mode), color.a);
}
