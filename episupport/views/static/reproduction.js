// R0 from the exported F and V, by the same rules as episupport.r0.
(function (es) {
  "use strict";

  /** Where the system comes to rest with the `frozen` compartments held still, or null. */
  function settle(system, start, frozen) {
    const n = start.length;
    const still = {
      ...system,
      model: { ...system.model, watched: [] },
      start,
      slopes(state, t, out) {
        system.slopes(state, t, out);
        for (const i of frozen) out[i] = 0;
        return out;
      },
      jacobian(state, t, out) {
        system.jacobian(state, t, out);
        for (const i of frozen) {
          for (let j = 0; j < n; j++) out[i * n + j] = out[j * n + i] = 0;
        }
        return out;
      },
    };
    const slopes = still.slopes(start, 0, new Float64Array(n)).map(Math.abs);
    const pace = Math.max(...still.jacobian(start, 0, new Float64Array(n * n)).map(Math.abs));
    if (!slopes.some(Boolean)) return start;
    const end = 1e9 / (pace || Math.max(...slopes));
    try {
      const columns = es.solve(still, [end / 2, end]);
      const size = Math.max(...start, ...columns.map((column) => column[1]));
      if (columns.some(([half, last]) => Math.abs(last - half) > 1e-6 * size)) return null;
      return Float64Array.from(columns, ([, last]) => (last > 1e-12 * size ? last : 0));
    } catch (error) {
      if (error instanceof es.Refusal) return null;
      throw error;
    }
  }

  /** The infected compartments whose cases can still lead to a new case. */
  function thatMatter(f, v, size) {
    const all = [...Array(size).keys()];
    const found = new Set(all.filter((j) => all.some((i) => f[i * size + j] !== 0)));
    for (const i of found) {
      for (const j of all) if (v[i * size + j] !== 0) found.add(j);
    }
    return [...found];
  }

  /** Returns a function from a system to its R0, which is NaN where R0 is not defined. */
  es.r0Factory = (model, description) => {
    if (!description) return () => NaN;
    const { infected, sinks, origins, infections } = description;
    const [newCases, otherChanges] = [description.F, description.V].map((m) => es.compile(model, m));
    const size = Math.sqrt(description.F.length);

    return (system) => {
      const start = system.start.slice();
      for (const [from, to] of origins) start[to] += start[from];
      for (const i of infected) start[i] = 0;
      const state = settle(system, start, infected) ?? settle(system, start, [...infected, ...sinks]);
      if (!state || (infected.length < start.length && !state.some(Boolean))) return NaN;
      const imports = (at) => system.rates(at, 0).some((rate, j) => infections[j] && rate > 0);
      if (imports(start.map((count, i) => (origins.some(([, to]) => to === i) ? count : 0))) || imports(state)) return NaN;

      const [f, v] = [newCases, otherChanges].map((matrix) => matrix(state, system.parameters, 0));
      const kept = thatMatter(f, v, size);
      // Factoring the transpose of V lets each row of F V⁻¹ be solved from a row of F.
      const transposed = kept.flatMap((j) => kept.map((i) => v[i * size + j]));
      const pivots = [];
      es.factor(transposed, kept.length, pivots);
      const k = kept.flatMap((i) =>
        es.backSolve(transposed, kept.length, pivots, kept.map((j) => f[i * size + j])),
      );
      return k.every((entry) => Math.abs(entry) < 1e14) ? es.spectralRadius(k, kept.length) : NaN;
    };
  };
})(globalThis.episupport);
