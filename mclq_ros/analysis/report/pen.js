// Draws on a canvas in metres. A style's colour is the name of one in theme.css.

class Pen {
  constructor(canvas, { low, high }, border = 0.4) {
    const middle = low.map((value, axis) => (value + high[axis]) / 2), size = low.map((value, axis) => high[axis] - value + 2 * border);
    const [width, height] = [canvas.clientWidth, canvas.clientHeight];
    const pixels = [width, height].map((length) => Math.round(length * devicePixelRatio));
    if (canvas.width !== pixels[0] || canvas.height !== pixels[1]) [canvas.width, canvas.height] = pixels;
    this.context = canvas.getContext("2d");
    this.context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    this.context.clearRect(0, 0, width, height);
    Object.assign(this.context, { lineCap: "round", lineJoin: "round", font: "12px Inter, system-ui, sans-serif" });
    this.scale = Math.min(width / size[0], height / size[1]);
    this.at = ([x, y]) => [width / 2 + (x - middle[0]) * this.scale, height / 2 - (y - middle[1]) * this.scale];
    this.placeOf = ([right, down]) => [middle[0] + (right - width / 2) / this.scale, middle[1] - (down - height / 2) / this.scale];
    const style = getComputedStyle(canvas);
    this.colour = (name) => style.getPropertyValue(`--${name}`);
    this.visible = [width, height].map((pixels, axis) => [-1, 1].map((side) => middle[axis] + (side * pixels) / 2 / this.scale));
  }

  // Fills what `trace` draws, or strokes it if a width is given.
  paint(trace, { colour, width = 0, dash = [], alpha = 1 }) {
    const context = this.context;
    Object.assign(context, { strokeStyle: this.colour(colour), fillStyle: this.colour(colour), lineWidth: width, globalAlpha: alpha });
    context.setLineDash(dash);
    context.beginPath();
    trace(context);
    width ? context.stroke() : context.fill();
  }

  line(points, style) {
    const trace = (context) => points.forEach((point, index) => point && context[points[index - 1] ? "lineTo" : "moveTo"](...this.at(point)));
    this.paint(trace, style);
  }

  circle(centre, metres, style) {
    this.paint((context) => context.arc(...this.at(centre), Math.max(0, metres * this.scale), 0, 2 * Math.PI), style);
  }

  dot(centre, pixels, style) {
    this.circle(centre, pixels / this.scale, style);
  }

  text(words, point, [right, down], colour) {
    const [x, y] = this.at(point);
    Object.assign(this.context, { fillStyle: this.colour(colour), globalAlpha: 1 }).fillText(words, x + right, y + down, 160);
  }
}
