/** The page's whole style. The server's content security policy admits it by its digest, and no other. */
export const STYLE = `
:root {
  --page: #f6f5f1; --card: #fff; --line: #e8e6df; --ink: #1f2421; --quiet: #666d68;
  --good: #2f9468; --warn: #c2700f; --warn-wash: #fdf3e3;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #121514; --card: #1b1f1d; --line: #2a2f2c; --ink: #e7eae7; --quiet: #98a19b;
    --good: #5cbf92; --warn: #e9a94f; --warn-wash: #2a2216;
  }
}
.healthy { --verdict: var(--good); }
.unhealthy { --verdict: var(--warn); }

* { box-sizing: border-box; margin: 0; padding: 0; }
body {
  background: var(--page); color: var(--ink); overflow-wrap: anywhere;
  font: 1rem/1.5 system-ui, -apple-system, "Segoe UI", Roboto, sans-serif;
  -webkit-text-size-adjust: 100%;
}
main {
  display: grid; grid-template-columns: minmax(0, 1fr); gap: 1rem;
  max-width: 46rem; margin: auto; padding: clamp(1.75rem, 6vw, 3.5rem) 1rem 2rem;
}

header { padding: 0 0.25rem 0.75rem; }
h1 {
  display: flex; align-items: center; gap: 0.5em; margin: 0.35rem 0 0.25rem;
  font-size: clamp(1.75rem, 7vw, 2.4rem); font-weight: 600; line-height: 1.2; letter-spacing: -0.02em;
}
h1::before {
  content: ""; flex: none; width: 0.4em; height: 0.4em; margin-left: 0.16em; border-radius: 50%;
  background: var(--verdict); box-shadow: 0 0 0 0.16em color-mix(in srgb, var(--verdict) 22%, transparent);
}
h2 { margin-bottom: 0.25rem; font-size: 1rem; font-weight: 600; }
.name { font-size: 0.78rem; font-weight: 600; letter-spacing: 0.09em; text-transform: uppercase; }
.name, .quiet, .aside, .axis, dt, small, footer { color: var(--quiet); }
.aside, .card .quiet, dt, small { font-size: 0.875rem; }
.aside { white-space: nowrap; font-variant-numeric: tabular-nums; }
.axis, footer { font-size: 0.78rem; }
footer { padding-top: 0.5rem; text-align: center; }

.card, .problem, .figures { border: 1px solid var(--line); border-radius: 14px; }
.card, .problem, .figures div { padding: 1rem 1.25rem; background: var(--card); }
.pair { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(17rem, 100%), 1fr)); gap: 1rem; }

.problem {
  display: grid; gap: 0.4rem;
  background: var(--warn-wash); border-color: color-mix(in srgb, var(--warn) 35%, transparent);
}
strong { font-weight: 600; }
code {
  display: inline-block; padding: 0 0.35em; border-radius: 5px; font: 0.85em/1.6 ui-monospace, Menlo, monospace;
  background: color-mix(in srgb, var(--warn) 16%, transparent);
}

.figures { display: grid; grid-template-columns: repeat(4, 1fr); gap: 1px; overflow: hidden; background: var(--line); }
@media (max-width: 38rem) { .figures { grid-template-columns: repeat(2, 1fr); } }
dd { font-size: 1.65rem; font-weight: 600; line-height: 1.3; letter-spacing: -0.01em; }
dd.quiet { font-weight: 400; }

.chart { display: block; margin: 0.9rem 0 0.4rem; }
.bar { fill: var(--good); }
.empty { fill: var(--line); }
.axis, .gauge { display: flex; justify-content: space-between; align-items: baseline; }

ul { margin-bottom: -0.35rem; list-style: none; }
li { display: grid; grid-template-columns: minmax(0, 1fr) auto; gap: 0 1rem; align-items: baseline; padding: 0.55rem 0; }
li + li { border-top: 1px solid var(--line); }
li bdi { justify-self: start; }
small { grid-column: 1 / -1; }

a { color: inherit; text-decoration-color: var(--good); text-underline-offset: 0.2em; }
form { display: grid; grid-template-columns: minmax(0, 1fr) auto; gap: 0.6rem; }
label { grid-column: 1 / -1; }
input, button { padding: 0.4rem 0.8rem; font: inherit; }

.gauge { margin: 0.8rem 0 0.45rem; }
progress {
  display: block; width: 100%; height: 6px; overflow: hidden;
  appearance: none; border: 0; border-radius: 3px; background: var(--line);
}
progress::-webkit-progress-bar { background: var(--line); }
progress::-webkit-progress-value { background: var(--good); border-radius: 3px; }
progress::-moz-progress-bar { background: var(--good); border-radius: 3px; }
`;
