// Small dense matrices, stored row by row in flat arrays.
(function (es) {
  "use strict";

  /** LU factorisation in place, with the row exchanges recorded in `pivots`. */
  es.factor = (a, n, pivots) => {
    for (let k = 0; k < n; k++) {
      let best = k;
      for (let i = k + 1; i < n; i++) {
        if (Math.abs(a[i * n + k]) > Math.abs(a[best * n + k])) best = i;
      }
      pivots[k] = best;
      for (let j = 0; best !== k && j < n; j++) {
        const held = a[k * n + j];
        a[k * n + j] = a[best * n + j];
        a[best * n + j] = held;
      }
      for (let i = k + 1; i < n; i++) {
        const ratio = (a[i * n + k] /= a[k * n + k]);
        for (let j = k + 1; ratio !== 0 && j < n; j++) a[i * n + j] -= ratio * a[k * n + j];
      }
    }
  };

  /** Overwrite `b` with the solution of the factored system. */
  es.backSolve = (a, n, pivots, b) => {
    for (let i = 0; i < n; i++) {
      const held = b[i];
      b[i] = b[pivots[i]];
      b[pivots[i]] = held;
      for (let j = 0; j < i; j++) b[i] -= a[i * n + j] * b[j];
    }
    for (let i = n - 1; i >= 0; i--) {
      for (let j = i + 1; j < n; j++) b[i] -= a[i * n + j] * b[j];
      b[i] /= a[i * n + i];
    }
    return b;
  };

  /** The spectral radius, as the limit of |K^m|^(1/m) along m = 1, 2, 4, 8, ... */
  es.spectralRadius = (matrix, n) => {
    let power = matrix;
    let logRadius = 0;
    for (let m = 1; m < 2 ** 45; m *= 2) {
      const size = Math.max(0, ...power.map(Math.abs));
      if (size === 0) return 0;
      logRadius += Math.log(size) / m;
      const unit = power.map((entry) => entry / size);
      power = unit.map((_, at) => {
        let sum = 0;
        for (let k = 0; k < n; k++) sum += unit[at - (at % n) + k] * unit[k * n + (at % n)];
        return sum;
      });
    }
    return Math.exp(logRadius);
  };
})(globalThis.episupport);
