/*{
    "DESCRIPTION": "ISF 1, with a vertex shader beside it.",
    "INPUTS": [{"NAME": "inputImage", "TYPE": "image"}],
    "PERSISTENT_BUFFERS": ["sum"],
    "PASSES": [{"TARGET": "sum"}]
}*/

varying vec2 mirrored;

void main() {
    vec3 before = IMG_NORM_PIXEL(sum, vv_FragNormCoord).rgb;
    gl_FragColor = vec4(0.5 * (IMG_NORM_PIXEL(inputImage, mirrored).rgb + before), 1.0);
}
