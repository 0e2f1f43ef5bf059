// What the traces and the trends share.

/** A cleared context in CSS pixels, sharp on dense screens, with the theme's colours at hand. */
export function prepare(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const size = [width, height].map((length) => Math.round(length * devicePixelRatio));
  if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  pen.lineJoin = pen.lineCap = "round";
  pen.font = "11px system-ui, sans-serif";
  const style = getComputedStyle(canvas);
  return { pen, width, height, colour: (name) => style.getPropertyValue(`--${name}`) };
}

/** Strokes a line through [x, y] points, lifting the pen at each null. */
export function stroke(pen, points, colour, width) {
  pen.beginPath();
  let down = false;
  for (const point of points) {
    if (point && !down) pen.moveTo(...point);
    if (point) pen.lineTo(...point);
    down = Boolean(point);
  }
  pen.strokeStyle = colour;
  pen.lineWidth = width;
  pen.stroke();
}

export function dot(pen, [x, y], colour, width) {
  stroke(pen, [[x, y], [x + 0.1, y]], colour, width);
}

/** The linear map that takes `from` onto `to`, each a pair of ends. */
export function scale(from, to) {
  const slope = (to[1] - to[0]) / (from[1] - from[0]);
  return (value) => to[0] + (value - from[0]) * slope;
}
