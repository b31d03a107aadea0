import type { Style } from '../terminal/style';
import { columns, count, duration, listed, location, number, printable } from '../terminal/text';
import type { Difference, Result, Subject } from './compare';
import type { Cure } from './cure';
import type { Findings, Side } from './findings';
import type { Change } from './cure-search';

const MOST_CHANGES = 50;
const MOST_OTHERS = 10;
const MESSAGE_LINES = 3;

const VERBS: Record<Result['status'], string> = {
  passed: 'passes',
  failed: 'fails',
  skipped: 'is skipped',
  missing: 'does not run',
};

function nameOf({ level, file, project, titles }: Subject, where = location(file)): string {
  if (!file && level === 'file') return 'The run as a whole';
  const title = level === 'file' ? '(the file itself)' : titles.join(' › ');
  const suffix = level === 'block' ? ' (outside its tests)' : '';
  return `${where}  ${printable((project ? `[${project}] ` : '') + title)}${suffix}`;
}

function sideRow(name: string, { passed, failed, skipped, brokenFiles, ms }: Side): string[] {
  const parts = [
    `${number(passed)} passed`,
    failed > 0 && `${number(failed)} failed`,
    skipped > 0 && `${number(skipped)} skipped`,
    brokenFiles > 0 && `${count(brokenFiles, 'file')} broken`,
  ];
  return [name, duration(ms), parts.filter(Boolean).join(', ')];
}

function whereItGoes({ covers, file, line }: Cure): string {
  if (covers === 'file') return `at the top of ${location(file)}`;
  return covers === 'test' ? 'above the test' : `above the block at ${location(file, line)}`;
}

function changeLines({ subject, place, real, other, cure }: Change, style: Style): string[] {
  const message = (other.message ?? real.message ?? '').split('\n').filter((line) => line.trim());
  return [
    '',
    `  ${style.strong(nameOf(subject, place && location(place.file, place.line)))}`,
    `    ${VERBS[real.status]} on real timers, ${VERBS[other.status]} on the virtual clock`,
    ...message.slice(0, MESSAGE_LINES).map((line) => style.faint(`    | ${printable(line)}`)),
    cure
      ? `    cure: ${style.accent(`// ${cure.comment}`)} ${whereItGoes(cure)}`
      : `    ${style.bad('No comment cures it.')}`,
  ];
}

function changesSection(changes: Change[], style: Style): string[] {
  if (changes.length === 0) return [];
  const causes = changes.filter(({ isKnockOn }) => !isKnockOn);
  const knockOns = changes.length - causes.length;
  return [
    '',
    style.bad(`${count(changes.length, 'verdict')} changed:`),
    ...listed(causes, MOST_CHANGES, (change) => changeLines(change, style)),
    ...(knockOns > 0 ? ['', `  The above kept ${count(knockOns, 'test')} from running.`] : []),
  ];
}

function apart(title: string, differences: Difference[], style: Style): string[] {
  if (differences.length === 0) return [];
  return [
    '',
    style.doubtful(`${title} (${number(differences.length)}):`),
    ...listed(differences, MOST_OTHERS, ({ subject }) => [`  ${nameOf(subject)}`]),
  ];
}

function conclusion({ changes, cures, written }: Findings, style: Style): string[] {
  if (changes.length === 0) return [style.good('No verdict changed.')];
  const uncured = changes.filter(({ cure, isKnockOn }) => !cure && !isKnockOn).length;
  const lines = (written ?? []).map(({ file, comments, problem }) =>
    problem
      ? style.bad(`Did not write to ${location(file)}: ${printable(problem)}`)
      : `Wrote ${count(comments, 'comment')} to ${location(file)}.`,
  );
  if (!written && cures.length > 0) {
    lines.push(`Run again with --write to add ${count(cures.length, 'comment')}.`);
  }
  if (uncured > 0) {
    lines.push(
      `For ${count(uncured, 'change')}, no comment helps. Run the test command alone to see more.`,
    );
  }
  return lines;
}

export function render(findings: Findings, style: Style): string[] {
  const { real, virtual } = findings;
  return [
    '',
    ...columns([sideRow('Real timers', real), sideRow('Virtual clock', virtual)]),
    ...changesSection(findings.changes, style),
    ...apart('Flaky on real timers, so not counted', findings.flaky, style),
    ...apart('Differed once and not again, so not counted', findings.unrepeated, style),
    ...apart('Written for the virtual clock, so not compared', findings.needClock, style),
    '',
    ...conclusion(findings, style),
  ];
}
