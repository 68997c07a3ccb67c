// Paints what lies outside `picture`, which is its left, top, right and bottom edge.

vec4 effect(vec4 inside) {
    bool isInside = all(greaterThan(vec4(POSITION, picture.zw), vec4(picture.xy, POSITION)));
    return isInside ? inside : color;
}
