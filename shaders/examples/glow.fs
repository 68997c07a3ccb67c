/*{
    "ISFVSN": "2",
    "DESCRIPTION": "Highlights bleed into their surroundings. It blurs them at a quarter of the size.",
    "INPUTS": [
        {"NAME": "inputImage", "TYPE": "image"},
        {"NAME": "amount", "TYPE": "float", "DEFAULT": 1.5, "MIN": 0, "MAX": 4},
        {"NAME": "threshold", "TYPE": "float", "DEFAULT": 0.6, "MIN": 0, "MAX": 1}
    ],
    "PASSES": [
        {"TARGET": "bright", "WIDTH": "$WIDTH / 4", "HEIGHT": "$HEIGHT / 4"},
        {"TARGET": "wide", "WIDTH": "$WIDTH / 4", "HEIGHT": "$HEIGHT / 4"},
        {"TARGET": "soft", "WIDTH": "$WIDTH / 4", "HEIGHT": "$HEIGHT / 4"},
        {}
    ]
}*/

vec4 blurred(sampler2D image, vec2 along) {
    vec4 sum = vec4(0.0);
    for (float tap = -6.0; tap <= 6.0; tap++) {
        sum += (7.0 - abs(tap)) * IMG_PIXEL(image, gl_FragCoord.xy + tap * along);
    }
    return sum / 49.0;
}

void main() {
    vec4 color = IMG_THIS_PIXEL(inputImage);
    if (PASSINDEX == 0) {
        gl_FragColor = max(color - threshold, 0.0);
    } else if (PASSINDEX == 1) {
        gl_FragColor = blurred(bright, vec2(1.0, 0.0));
    } else if (PASSINDEX == 2) {
        gl_FragColor = blurred(wide, vec2(0.0, 1.0));
    } else {
        gl_FragColor = vec4(color.rgb + amount * IMG_THIS_PIXEL(soft).rgb, color.a);
    }
}
