// A print in cyan, magenta and yellow dots. It runs on Shadertoy as it is.

const float CELLS = 45.0;  // down the picture

float ink(vec2 pixel, float degrees, int channel) {
    float angle = radians(degrees), side = iResolution.y / CELLS;
    mat2 turn = mat2(cos(angle), sin(angle), -sin(angle), cos(angle));
    vec2 at = turn * pixel / side, middle = floor(at) + 0.5;
    float cover = 1.0 - texture(iChannel0, middle * turn * side / iResolution.xy)[channel];
    return clamp((0.62 * sqrt(cover) - distance(at, middle)) * side + 0.5, 0.0, 1.0);
}

void mainImage(out vec4 color, in vec2 pixel) {
    color = vec4(1.0 - vec3(ink(pixel, 15.0, 0), ink(pixel, 75.0, 1), ink(pixel, 0.0, 2)), 1.0);
}
