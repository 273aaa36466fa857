export const FAULTS = ["stale", "damaged", "missing"] as const;
