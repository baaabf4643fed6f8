import { createHash } from 'node:crypto';
import { type Inspection, Phase } from '@heddle/core';
import { ANYTHING, checkOptions, rule, type Rules } from '@heddle/internal';
import { edgesOf, needsOf } from '../inspection/edges';
import { requireInspection } from '../inspection/require-inspection';
import { sourcesOf } from '../inspection/source-location';
import type { Timeline } from '../timeline/timeline';
import { pageScript, pageStyle } from './page-script';

/** What a report shows besides the inspection. */
export interface ReportOptions {
  /** Default `Application`. */
  readonly title?: string;
  /** From `timeRun`. */
  readonly timeline?: Timeline;
}

const REPORT_RULES: Rules<ReportOptions> = {
  // The page shows any title as text.
  title: ANYTHING,
  timeline: rule('the "timeline" field of what timeRun gives', (value) => 'startup' in Object(value)),
};

const PHASE_NAMES = { [Phase.DEFAULT]: 'default', [Phase.EXECUTORS]: 'executors', [Phase.LISTENERS]: 'listeners' };

/**
 * Writes one self-contained HTML page with the searchable bean graph, phases, advice, listeners and problems. Names
 * stay text, and the page's content security policy forbids all use of the network.
 */
export function renderReport(inspection: Inspection, options: ReportOptions = {}): string {
  requireInspection('renderReport', inspection);
  checkOptions('renderReport', options, REPORT_RULES);
  const { title = 'Application', timeline } = options;

  const sources = sourcesOf(inspection.beans);
  const beans = inspection.beans.map((bean) => ({
    ...bean,
    dependencies: needsOf(bean),
    source: sources.get(bean.name),
  }));
  const data = { ...inspection, beans, edges: edgesOf(inspection), title, timeline, phaseNames: PHASE_NAMES };
  const [style, script] = [pageStyle(), pageScript()];
  const hash = (text: string): string => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src ${hash(style)}; script-src ${hash(script)}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>Heddle</title>
<style>${style}</style>
</head>
<body>
<noscript>This report needs JavaScript.</noscript>
<script type="application/json" id="data">${JSON.stringify(data).replaceAll('<', '\\u003c')}</script>
<script>${script}</script>
</body>
</html>
`;
}
