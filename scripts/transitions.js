// The WebGL 1 side of transitions.py: draws one transition as gl-transitions' own player does.
({ source, width, height, pictures, steps }) => {
  const canvas = Object.assign(document.createElement("canvas"), { width, height });
  const gl = canvas.getContext("webgl", { antialias: false, premultipliedAlpha: false });
  const stages = {
    [gl.VERTEX_SHADER]: `attribute vec2 _p; varying vec2 _uv;
void main() { gl_Position = vec4(_p, 0.0, 1.0); _uv = 0.5 * _p + 0.5; }`,
    [gl.FRAGMENT_SHADER]: `precision highp float; varying vec2 _uv;
uniform sampler2D from, to; uniform float progress, ratio;
vec4 getFromColor(vec2 uv) { return texture2D(from, uv); }
vec4 getToColor(vec2 uv) { return texture2D(to, uv); }
${source}
void main() { gl_FragColor = transition(_uv); }`,
  };
  const program = gl.createProgram();
  for (const [kind, text] of Object.entries(stages)) {
    const shader = gl.createShader(kind);
    gl.shaderSource(shader, text);
    gl.compileShader(shader);
    if (!gl.getShaderParameter(shader, gl.COMPILE_STATUS)) throw new Error(gl.getShaderInfoLog(shader));
    gl.attachShader(program, shader);
  }
  gl.linkProgram(program);
  gl.useProgram(program);
  gl.bindBuffer(gl.ARRAY_BUFFER, gl.createBuffer());
  gl.bufferData(gl.ARRAY_BUFFER, new Float32Array([-1, -1, 3, -1, -1, 3]), gl.STATIC_DRAW);
  gl.enableVertexAttribArray(0);
  gl.vertexAttribPointer(0, 2, gl.FLOAT, false, 0, 0);
  gl.pixelStorei(gl.UNPACK_FLIP_Y_WEBGL, true);
  Object.entries(pictures).forEach(([name, coded], unit) => {
    const bytes = Uint8Array.from(atob(coded), (letter) => letter.charCodeAt(0));
    gl.activeTexture(gl.TEXTURE0 + unit);
    gl.bindTexture(gl.TEXTURE_2D, gl.createTexture());
    gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA, width, height, 0, gl.RGBA, gl.UNSIGNED_BYTE, bytes);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.LINEAR);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_WRAP_S, gl.CLAMP_TO_EDGE);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_WRAP_T, gl.CLAMP_TO_EDGE);
    gl.uniform1i(gl.getUniformLocation(program, name), unit);
  });
  gl.uniform1f(gl.getUniformLocation(program, "ratio"), width / height);
  const pixels = new Uint8Array(width * height * 4);
  let frames = "";
  for (let step = 0; step < steps; step++) {
    gl.uniform1f(gl.getUniformLocation(program, "progress"), step / steps);
    gl.drawArrays(gl.TRIANGLES, 0, 3);
    gl.readPixels(0, 0, width, height, gl.RGBA, gl.UNSIGNED_BYTE, pixels);
    frames += Array.from(pixels, (byte) => String.fromCharCode(byte)).join("");
  }
  gl.getExtension("WEBGL_lose_context").loseContext();
  return btoa(frames);
}
