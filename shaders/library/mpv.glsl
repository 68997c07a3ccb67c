// What mpv gives every pass. A shader gets only the definitions that it needs, and none that it
// makes itself.

#if __VERSION__ >= 400 || defined(GL_ARB_gpu_shader5)
#define TL_GATHERS 1
#else
#define TL_GATHERS 0
#endif

int frame = tlHasState == 1 ? tlAge : tlFrame;

// The same on every run.
float tlRandom() {
    uint bits = (uint(tlFrame) + 1u) * 0x9e3779b9u + tlSeed * 0x632be5abu;
    bits = (bits ^ bits >> 16) * 0x7feb352du;
    bits = (bits ^ bits >> 15) * 0x846ca68bu;
    return float((bits ^ bits >> 16) >> 8) / 16777216.0;
}
float random = tlRandom();

// Light as mpv counts it, by the transfer's number in ITU-T H.273. 1 is 203 cd/m2. A screen for SDR
// has a contrast of 1000, and one for HLG a peak of 1000 cd/m2.
const float tlBlack = 0.001, tlPqPeak = 10000.0 / 203.0, tlHlgPeak = 1000.0 / 203.0;
const float tlLift = pow(tlBlack, 1.0 / 2.4), tlGamma = tlTransfer == 4 ? 2.2 : 2.8;
const vec3 tlHlg = vec3(0.17883277, 0.28466892, 0.55991073), tlHlgLuma = vec3(0.2627, 0.678, 0.0593);

vec4 tlLinearize(vec4 color) {
    vec3 v = max(color.rgb, 0.0);
    if (tlTransfer == 8) {
        return color;
    } else if (tlTransfer == 16) {
        v = pow(min(v, 1.5), vec3(1.0 / 78.84375));
        v = tlPqPeak * pow(max(v - 0.8359375, 0.0) / (18.8515625 - 18.6875 * v), vec3(1.0 / 0.1593017578125));
    } else if (tlTransfer == 18) {
        v = mix(v * v / 3.0, (exp((v - tlHlg.z) / tlHlg.x) + tlHlg.y) / 12.0, greaterThan(v, vec3(0.5)));
        v *= tlHlgPeak * pow(max(dot(tlHlgLuma, v), 1e-12), 0.2);
    } else if (tlTransfer == 13) {
        v = mix(v / 12.92, pow((v + 0.055) / 1.055, vec3(2.4)), greaterThan(v, vec3(0.04045)));
        v = tlBlack + (1.0 - tlBlack) * v;
    } else if (tlTransfer == 4 || tlTransfer == 5) {
        v = tlBlack + (1.0 - tlBlack) * pow(v, vec3(tlGamma));
    } else {
        v = pow(tlLift + (1.0 - tlLift) * v, vec3(2.4));
    }
    return vec4(v, color.a);
}

vec4 tlDelinearize(vec4 color) {
    vec3 v = max(color.rgb, 0.0), lowered = max((v - tlBlack) / (1.0 - tlBlack), 0.0);
    if (tlTransfer == 8) {
        return color;
    } else if (tlTransfer == 16) {
        v = pow(v / tlPqPeak, vec3(0.1593017578125));
        v = pow((0.8359375 + 18.8515625 * v) / (1.0 + 18.6875 * v), vec3(78.84375));
    } else if (tlTransfer == 18) {
        v /= tlHlgPeak;
        v *= pow(max(dot(tlHlgLuma, v), 1e-12), -0.2 / 1.2);
        v = mix(sqrt(3.0 * v), tlHlg.x * log(max(12.0 * v - tlHlg.y, 0.1)) + tlHlg.z, greaterThan(v, vec3(1.0 / 12.0)));
    } else if (tlTransfer == 13) {
        v = mix(lowered * 12.92, 1.055 * pow(lowered, vec3(1.0 / 2.4)) - 0.055, greaterThan(lowered, vec3(0.0031308)));
    } else if (tlTransfer == 4 || tlTransfer == 5) {
        v = pow(lowered, vec3(1.0 / tlGamma));
    } else {
        v = (pow(v, vec3(1.0 / 2.4)) - tlLift) / (1.0 - tlLift);
    }
    return vec4(v, color.a);
}

#define linearize tlLinearize
#define delinearize tlDelinearize

// The sigmoid that mpv scales through, with its middle at 0.75 and a slope of 6.5.
const float tlSigmoidLow = 1.0 / (1.0 + exp(6.5 * 0.75));
const float tlSigmoidSpan = 1.0 / (1.0 + exp(6.5 * (0.75 - 1.0))) - tlSigmoidLow;

vec4 tlSigmoidize(vec4 color) {
    vec3 v = clamp(color.rgb, 0.0, 1.0) * tlSigmoidSpan + tlSigmoidLow;
    return vec4(0.75 - log(1.0 / v - 1.0) / 6.5, color.a);
}

vec4 tlUnsigmoidize(vec4 color) {
    vec3 v = 1.0 / (1.0 + exp(6.5 * (0.75 - clamp(color.rgb, 0.0, 1.0))));
    return vec4((v - tlSigmoidLow) / tlSigmoidSpan, color.a);
}
