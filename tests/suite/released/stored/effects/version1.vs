varying vec2 mirrored;

void main() {
    vv_vertShaderInit();
    mirrored = 1.0 - vv_FragNormCoord;
}
