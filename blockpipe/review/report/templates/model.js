// The arrays that the page carries, and a little vector arithmetic.

const add = (a, b, scale = 1) => a.map((value, axis) => value + scale * b[axis]);
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
const unit = (a) => add([0, 0, 0], a, 1 / (Math.hypot(...a) || 1));
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const rgb = (color) => [1, 3, 5].map((at) => parseInt(color.slice(at, at + 2), 16) / 255);
const pointAt = (array, index) => [array[3 * index], array[3 * index + 1], array[3 * index + 2]];

// Undoes `Packer` in model.py. An array with no step holds indices or codes; the others hold measures.
async function unpack(layout, text) {
  const letters = atob(text);
  const deflated = new Uint8Array(letters.length);
  for (let at = 0; at < letters.length; at++) deflated[at] = letters.charCodeAt(at);
  const stream = new Response(deflated).body.pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const arrays = {};
  let start = 0;
  for (const { name, rows, width, planes, step } of layout) {
    const count = rows * width;
    const values = step === null ? new Uint32Array(count) : new Float32Array(count);
    for (let column = 0; column < width; column++) {
      for (let row = 0, sum = 0; row < rows; row++) {
        let folded = 0;
        for (let plane = 0; plane < planes; plane++) {
          folded |= bytes[start + plane * count + column * rows + row] << (8 * plane);
        }
        sum += (folded >>> 1) ^ -(folded & 1);
        values[row * width + column] = sum * (step ?? 1);
      }
    }
    arrays[name] = values;
    start += planes * count;
  }
  return arrays;
}

// The rows from span[0] to span[1] of a flat array.
function rowsOf(array, span, width) {
  return array.subarray(width * span[0], width * span[1]);
}

function joined(Kind, parts) {
  const whole = new Kind(parts.reduce((sum, part) => sum + part.length, 0));
  parts.reduce((at, part) => (whole.set(part, at), at + part.length), 0);
  return whole;
}

// The items that have the same value of a key, in the order of those values.
function groups(items, key) {
  const values = [...new Set(items.map((item) => item[key]))].sort((a, b) => (a < b ? -1 : 1));
  return values.map((value) => items.filter((item) => item[key] === value));
}

// Gathers rows of indices into one array, and tells where each addition lies in it.
class Spans {
  constructor(width) {
    Object.assign(this, { width, parts: [], rows: 0 });
  }

  add(parts) {
    const start = this.rows;
    this.parts.push(...parts);
    this.rows += parts.reduce((sum, part) => sum + part.length, 0) / this.width;
    return [start, this.rows];
  }

  whole() {
    return joined(Uint32Array, this.parts);
  }
}

// The coordinates of the vertices that a list of indices names, one after another.
function gathered(vertices, indices) {
  const points = new Float32Array(3 * indices.length);
  for (let at = 0; at < points.length; at++) points[at] = vertices[3 * indices[Math.floor(at / 3)] + (at % 3)];
  return points;
}

// A parallel projection: `span` metres fill the picture's height, and nothing shows from `ahead` metres before the focus.
class Camera {
  constructor(focus, toward, span, ahead = Infinity) {
    const right = unit(cross([0, 0, 1], toward));
    Object.assign(this, { focus, toward, span, ahead, right, up: cross(toward, right) });
  }

  // The closest view of points, given one after another, in a picture `aspect` times as wide as it is high.
  static holding(points, toward, aspect, margin) {
    const { right, up } = new Camera([0, 0, 0], toward, 1);
    const ranges = [right, up, toward].map((axis) => {
      let [low, high] = [Infinity, -Infinity];
      for (let index = 0; index < points.length / 3; index++) {
        const along = dot(pointAt(points, index), axis);
        [low, high] = [Math.min(low, along), Math.max(high, along)];
      }
      return { axis, middle: (low + high) / 2, length: high - low };
    });
    const focus = ranges.reduce((sum, { axis, middle }) => add(sum, axis, middle), [0, 0, 0]);
    return new Camera(focus, toward, margin * Math.max(ranges[0].length / aspect, ranges[1].length, 1e-3));
  }

  but(changes) {
    const { focus, toward, span, ahead } = { ...this, ...changes };
    return new Camera(focus, toward, span, ahead);
  }

  // Metres right of the focus, above it, and toward the eye.
  seen(point) {
    const offset = add(point, this.focus, -1);
    return [dot(offset, this.right), dot(offset, this.up), dot(offset, this.toward)];
  }

  turned(across, upward) {
    const bearing = Math.atan2(this.toward[0], this.toward[1]) + across;
    const rise = clamp(Math.asin(clamp(this.toward[2], -1, 1)) + upward, -1.55, 1.55);
    return this.but({
      toward: [Math.sin(bearing) * Math.cos(rise), Math.cos(bearing) * Math.cos(rise), Math.sin(rise)],
    });
  }

  // Part of the way to another view.
  blend(other, share) {
    const mix = (a, b) => add(a, add(b, a, -1), share);
    const span = this.span * (other.span / this.span) ** share;
    return share < 1 ? new Camera(mix(this.focus, other.focus), unit(mix(this.toward, other.toward)), span) : other;
  }
}
