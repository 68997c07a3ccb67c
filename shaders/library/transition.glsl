// What a transition of gl-transitions may use, beside `progress` and `ratio`.

vec4 getFromColor(vec2 uv) {
    return textureLod($from, uv, 0.0);
}

vec4 getToColor(vec2 uv) {
    return textureLod($to, uv, 0.0);
}
