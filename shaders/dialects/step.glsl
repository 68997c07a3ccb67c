// What comes before a program's own render step: its target starts as the picture.

vec4 effect(vec4 color) {
    return color;
}
