/** The activities differ in lightness as well as in hue, so that they can be told apart without colour. */
export const STYLE = `
:root {
  color-scheme: light dark;
  --page: #f6f7f9; --card: #fff; --well: #f3f4f7; --line: #dfe3e9; --text: #1b2029; --soft: #5c6675; --link: #1c5cc7;
  --good: #17753c; --bad: #c22b2b; --bad-well: #fdf1f0; --warn: #935c00;
  --deploying: #f2b33d; --waiting: #d9dde4; --running: #2f6fde; --looping: #a9c3f2; --path: #8a3fd1; --reused: #0e7c86;
  --indent: 0px;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #0f1217; --card: #171b22; --well: #10141a; --line: #2b323d; --text: #e4e8ee; --soft: #97a1b0; --link: #82b1ff;
    --good: #5ccb84; --bad: #ff8078; --bad-well: #27181a; --warn: #efb652;
    --deploying: #efb652; --waiting: #353d4a; --running: #4d8bf5; --looping: #34528a; --path: #bd8cf5; --reused: #4fc6d1;
  }
}
* { box-sizing: border-box; }
body {
  max-width: 1400px; margin: 0 auto; padding: 24px; background: var(--page); color: var(--text);
  font: 14px/1.5 system-ui, "Segoe UI", "Liberation Sans", sans-serif; overflow-wrap: anywhere;
}
h1 { display: flex; flex-wrap: wrap; gap: 4px 14px; align-items: center; margin: 0 0 10px; font-size: 24px; }
h2 { margin: 0 0 8px; font-size: 16px; }
p, ul, dl, dd { margin: 0; }
ul { padding: 0; list-style: none; }
a { color: var(--link); text-decoration: none; }
a:hover { text-decoration: underline; }
i, .soft, dt { color: var(--soft); font-style: normal; font-weight: normal; }
code, pre { font-family: ui-monospace, Menlo, Consolas, "Liberation Mono", monospace; font-size: 12.5px; }
pre {
  max-height: 420px; margin: 4px 0; padding: 8px 10px; overflow: auto; white-space: pre-wrap;
  border: 1px solid var(--line); border-radius: 6px; background: var(--well);
}
pre b { color: var(--warn); }
mark { background: none; color: var(--bad); font-weight: bold; text-decoration: underline; }
.facts { display: flex; flex-wrap: wrap; gap: 6px 32px; }
.facts dt { font-size: 12px; }
section { margin-top: 16px; padding: 14px 18px; border: 1px solid var(--line); border-radius: 10px; background: var(--card); }
#cause { border-color: var(--bad); background: var(--bad-well); }
#cause h2 { color: var(--bad); }
#cause pre { background: var(--card); }
.diagnostic + .diagnostic { margin-top: 10px; }
.note { white-space: pre-wrap; }
.outcome { padding: 2px 12px; border-radius: 20px; background: var(--bad); color: var(--card); font-size: 14px; }
.outcome.succeeded { background: var(--good); }
.outcome.interrupted, .outcome.timed-out, .outcome.inconclusive { background: var(--warn); }
.outcome.running { background: var(--running); }

.tools, .tools > span { display: flex; flex-wrap: wrap; gap: 4px 16px; justify-content: space-between; }
.tools { margin-bottom: 6px; color: var(--soft); font-size: 13px; }
.tools input { margin: 0; vertical-align: -2px; }
.key::before { content: ""; display: inline-block; width: 14px; height: 10px; margin-right: 6px; border-radius: 2px; background: var(--fill); }
.key.path::before { width: 3px; height: 14px; vertical-align: -2px; }
.deploying { --fill: var(--deploying); }
.waiting { --fill: var(--waiting); }
.running { --fill: var(--running); }
.looping { --fill: var(--looping); }
.failed { --fill: var(--bad); }
.down { --fill: var(--bad); }
.recovering { --fill: var(--warn); }
.reused { --fill: var(--reused); }
.path { --fill: var(--path); }
:where(#timeline, #critical-path) svg { display: block; width: 100%; height: 12px; }
:where(#timeline, #critical-path) :is(rect, path) { fill: var(--fill); }
.overview { height: 120px; margin: 6px 0; overflow: visible; }
.overview :is(.deploying, .running) { stroke: var(--fill); stroke-width: 0.75px; vector-effect: non-scaling-stroke; }
.dots { fill: none; stroke: var(--bad); stroke-width: 7px; stroke-linecap: round; vector-effect: non-scaling-stroke; }

.axis, summary {
  display: grid; grid-template-columns: minmax(150px, 26%) 84px 64px 1fr; column-gap: 12px; align-items: center;
  min-height: 26px; border-left: 3px solid transparent;
}
.axis { position: sticky; top: 0; z-index: 1; border-bottom: 1px solid var(--line); background: var(--card); color: var(--soft); font-size: 12px; }
.axis > :first-child { padding-left: 6px; }
.axis svg { height: 26px; }
.axis line { stroke: var(--line); }
.axis text { fill: var(--soft); }
summary { cursor: pointer; }
summary::-webkit-details-marker { display: none; }
summary:hover { background: var(--well); }
.critical > summary, .critical > .many > summary { border-left-color: var(--path); }
.row { content-visibility: auto; contain-intrinsic-size: auto 26px; }
.name { padding-left: calc(var(--indent) + 6px); overflow: hidden; white-space: nowrap; text-overflow: ellipsis; }
.name::before {
  content: ""; display: inline-block; margin: 0 6px 0 2px; border: 4px solid transparent; border-right: 0; border-left: 6px solid var(--soft);
}
[open] > summary .name::before { rotate: 90deg; }
.row:not(.item) > summary .name { font-weight: 600; }
.inner { --indent: 16px; }
.inner .inner { --indent: 32px; }
.inner .inner .inner { --indent: 48px; }
.inner .inner .inner .inner { --indent: 64px; }
.inner p.soft { padding-left: calc(var(--indent) + 23px); }
.state { color: var(--soft); font-size: 12px; white-space: nowrap; }
.state.succeeded { color: var(--good); }
.state.failed { color: var(--bad); font-weight: 600; }
.state.reused { color: var(--reused); }
.state.cut-short, .state.unfinished { color: var(--warn); }
.time { font-size: 12px; font-variant-numeric: tabular-nums; text-align: right; white-space: nowrap; }
.row > dl {
  display: grid; grid-template-columns: 84px minmax(0, 1fr); gap: 3px 12px; align-items: baseline;
  margin: 2px 0 8px calc(var(--indent) + 13px); padding: 4px 0 4px 10px; border-left: 1px solid var(--line); scroll-margin-top: 90px;
}
.row > dl:target { border-left-color: var(--link); }
#timeline:has(#only-critical:checked) :is(.row, .group):not(.critical),
#timeline:has(#only-trouble:checked) :is(.row, .group):not(.trouble) { display: none; }

table { margin-top: 6px; border-spacing: 0; }
#critical-path table { width: 100%; }
#critical-path td { padding: 1px 12px 1px 0; }
#critical-path td:first-child { width: 30%; }
td.time { width: 70px; }
.scroll { overflow: auto; }
.scroll.data { max-height: 420px; margin-bottom: 6px; }
.data td { white-space: pre-wrap; font-size: 13px; }
.grid { overflow-wrap: break-word; }
.grid :is(th, td) { padding: 3px 20px 3px 0; border-bottom: 1px solid var(--line); vertical-align: baseline; }
.grid th { position: sticky; top: 0; background: var(--card); color: var(--soft); font-size: 12px; font-weight: normal; text-align: left; }
.grid .number { font-variant-numeric: tabular-nums; text-align: right; white-space: nowrap; }
#measured td + td { overflow-wrap: anywhere; }

#metrics.failed { border-color: var(--bad); }
#metrics.failed h2 { color: var(--bad); }
#metrics :is(h2, h3) .soft { margin-left: 8px; font-size: 14px; }
article { display: flex; flex-wrap: wrap; gap: 0 32px; }
article > * { max-width: 100%; }
h3 { width: 100%; margin: 18px 0 0; font-size: 15px; }
.worse { color: var(--bad); }
.better { color: var(--good); }
.chart { color: var(--soft); font-size: 11px; white-space: nowrap; }
:is(h1, h2) .soft { font-size: 14px; }
.remark { color: var(--warn); }
.state.regressed { color: var(--bad); font-weight: 600; }
.state.inconclusive { color: var(--warn); font-weight: 600; }
#metrics.inconclusive { border-color: var(--warn); }
#metrics.inconclusive h2 { color: var(--warn); }
.state.passed, .state.improved { color: var(--good); }
.folded > summary { display: list-item; padding-top: 4px; color: var(--link); }
figure { margin: 14px 0 0; }
figure.small { flex: 1 1 440px; min-width: 0; }
.legend { display: flex; flex-wrap: wrap; gap: 0 14px; font-size: 12px; }
.symbol { width: 14px; height: 14px; margin-right: 4px; vertical-align: -3px; }
.panels { display: flex; flex-wrap: wrap; gap: 8px 16px; margin-top: 6px; }
.panels > div { max-width: 100%; }
.panels p { width: 0; min-width: 100%; font-size: 12px; font-weight: 600; text-align: center; }
.panels svg { display: block; max-width: 100%; height: auto; overflow: visible; font-family: inherit; font-size: 11px; }
@media (max-width: 700px) {
  body { padding: 10px; }
  section { padding: 10px; }
  .axis, summary { grid-template-columns: minmax(0, 1fr) 84px 56px; }
  .axis svg, summary svg { grid-column: 1 / -1; }
  .row > dl { grid-template-columns: minmax(0, 1fr); }
}
@media print { .row { content-visibility: visible; } pre { max-height: none; } }
`;
