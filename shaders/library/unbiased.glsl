// `texture` with a bias, for a compute shader. With no mipmaps the bias changes nothing.
vec4 tlUnbiased(sampler2D image, vec2 at, float bias) { return texture(image, at); }
vec4 tlUnbiased(sampler3D image, vec3 at, float bias) { return texture(image, at); }
vec4 tlUnbiased(samplerCube image, vec3 at, float bias) { return texture(image, at); }
