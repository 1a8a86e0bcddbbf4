/** The largest sizes that `reap-ts/identify` accepts. Past one of them a call throws `LIMIT_EXCEEDED` before it starts work. */
export const LOG_LIMITS = /* @__PURE__ */ Object.freeze({
  /** Characters of a text. */
  characters: 50_000_000,
  /** Lines of a text. */
  lines: 1_000_000,
  /** Samples of a log, after resampling. */
  samples: 200_000,
  /** Inputs and measured disturbances together. */
  inputs: 8,
  /** Outputs. */
  outputs: 8,
  /** States of an identified model, without its dead time. */
  order: 24,
});
