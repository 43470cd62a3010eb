// The time plot and the phase portrait, drawn by uPlot.
(function (es) {
  "use strict";

  const HEIGHT = 290;
  const GRID = "rgba(128, 128, 128, 0.22)";

  function axis(container, label, options) {
    const stroke = () => getComputedStyle(container).color;
    const font = "13px system-ui, sans-serif";
    const values = (_, ticks) => ticks.map((tick) => (tick === null ? "" : es.format(tick, 6)));
    const lines = { stroke: GRID, width: 1 };
    return { label, stroke, font, labelFont: font, labelSize: 20, values, grid: lines, ticks: lines, ...options };
  }

  function chart(container, labels, options, data, vertical = {}) {
    const axes = [
      axis(container, labels[0], { size: 32, space: 60 }),
      axis(container, labels[1], { size: 62, ...vertical }),
    ];
    const size = { width: container.clientWidth, height: HEIGHT };
    const plain = { legend: { show: false }, cursor: { show: false }, padding: [10, 18, 0, 0] };
    return new uPlot({ ...size, ...plain, axes, ...options }, data, container);
  }

  const extent = (columns, counts) => {
    let [low, high] = [Infinity, -Infinity];
    for (const column of columns) {
      for (const value of column) {
        if (counts(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
      }
    }
    return [low, high];
  };

  /** Returns draw(scene) for the compartments at `shown`. A log axis is drawn as log10 of the data. */
  es.timeChart = (container, description, shown, log) => {
    const series = [{}];
    const bands = [];
    const stepped = { paths: uPlot.paths.stepped({ align: 1 }), points: { show: false } };
    for (const i of shown) {
      const { colour, dash } = description.compartments[i];
      const dashes = dash.map((length) => 2 * length * devicePixelRatio);
      series.push({ stroke: colour, width: 2, dash: dashes, points: { show: false } });
      if (!description.paths) continue;
      bands.push({ series: [series.length + 1, series.length], fill: `${colour}30` });
      const thin = { ...stepped, stroke: `${colour}a0`, width: 0.8 };
      const edge = { ...stepped, stroke: "transparent" };
      series.push(edge, { ...edge }, ...Array.from({ length: description.drawnPaths }, () => ({ ...thin })));
    }
    let range = [0, 1];
    const scales = { x: { time: false }, y: { range: () => range } };
    const powers = { incrs: [1, 2, 3, 5], values: (_, ticks) => ticks.map((tick) => es.format(10 ** tick)) };
    const blank = [description.times, ...series.slice(1).map(() => description.times.map(() => null))];
    const labels = [description.timeLabel, description.unit];
    const plot = chart(container, labels, { series, bands, scales }, blank, log ? powers : {});

    const draw = ({ solution, runs }) => {
      if (!solution) return plot.setData(blank);
      let columns = shown.flatMap((i) => [solution[i], ...(runs ? [...runs[i].band, ...runs[i].paths] : [])]);
      const [low, high] = extent(columns, (value) => value > 0);
      const top = high > 0 ? high : 1;
      range = [-0.02 * top, 1.05 * top];
      if (log) {
        const bottom = Math.max(Math.min(low, top / 10), top / 10 ** description.logDecades);
        range = [Math.log10(bottom / 1.5), Math.log10(top * 1.5)];
        // Zero lies just under the axis, so that a curve leaves the plot and does not just stop.
        columns = columns.map((column) => column.map((value) => Math.max(Math.log10(value), range[0] - 1)));
      }
      return plot.setData([description.times, ...columns]);
    };
    return { plot, draw };
  };

  /** Returns draw(scene). An orbit doubles back, which a uPlot series cannot, so a hook draws it. */
  es.phaseChart = (container, description) => {
    let orbit = [[], []];
    const range = (k) => () => {
      const [low, high] = orbit[k].length ? extent([orbit[k]], () => true) : [0, 1];
      const margin = 0.06 * Math.max(high - low, 1e-3 * high) || 1;
      return [low - margin, high + margin];
    };
    const drawOrbit = (plot) => {
      const { ctx } = plot;
      const points = Array.from(orbit[0], (x, i) => [plot.valToPos(x, "x", true), plot.valToPos(orbit[1][i], "y", true)]);
      if (!points.length) return;
      ctx.save();
      ctx.strokeStyle = ctx.fillStyle = getComputedStyle(container).color;
      ctx.lineWidth = 1.5 * devicePixelRatio;
      ctx.setLineDash([]);
      const [line, start, end] = [new Path2D(), new Path2D(), new Path2D()];
      for (const point of points) line.lineTo(...point);
      start.arc(...points[0], 5 * devicePixelRatio, 0, 2 * Math.PI);
      end.arc(...points.at(-1), 4 * devicePixelRatio, 0, 2 * Math.PI);
      ctx.stroke(line);
      ctx.stroke(start);
      ctx.fill(end);
      ctx.restore();
    };
    const frame = [[0, 1], [0, 1]];
    const options = {
      series: [{}, { points: { show: false } }],
      scales: { x: { time: false, range: range(0) }, y: { range: range(1) } },
      hooks: { draw: [drawOrbit] },
    };
    const labels = description.phase.map((i) => description.compartments[i].symbol);
    const plot = chart(container, labels, options, frame);
    const draw = ({ solution }) => {
      orbit = description.phase.map((i) => solution?.[i] ?? []);
      plot.setData(frame);
    };
    return { plot, draw };
  };
})(globalThis.episupport);
