// What a dry run shows of a command: its whole pipeline, and where that would run.

import { relative, sep } from 'node:path'
import { quote } from '../../shell/quote.ts'
import { mask } from '../../terminal/secrets/mask.ts'
import { START_FOLDER } from '../settings/defaults.ts'
import { withoutStandIns } from '../settings/missing-folders.ts'
import type { Plan } from '../settings/plan.ts'
import { isScriptOutput } from '../streams/sink.ts'
import type { Stage } from '../streams/stage.ts'
import { TargetStage } from '../streams/stream-stages.ts'

export interface ShownPipeline {
  text: string
  /** The host, and the folder if it is not the one that the script started in. Empty if there is neither. */
  place: string
}

const shown = new WeakSet<Stage>()

const planOf = (stage: Stage): Plan | undefined => Reflect.get(stage, 'plan')

export function fileOf(stage: Stage): string | undefined {
  const path = stage instanceof TargetStage ? Reflect.get(stage.stream, 'path') : undefined
  return path ? `${path}` : undefined
}

function placeOf({ host, folder, settings: { sudo } }: Plan): string {
  const isUsual = folder === (host ? '.' : START_FOLDER)
  return [host && `on ${host}`, sudo && `as ${sudo === true ? 'root' : sudo}`, !isUsual && `in ${folder}`]
    .filter(Boolean)
    .join(' ')
}

function placeOfAll(plans: Plan[]): string {
  const places = plans.map(placeOf)
  if (new Set(places).size <= 1) return places[0] ?? ''
  return places.flatMap((place, at) => (place ? `command ${at + 1} ${place}` : [])).join(', ')
}

function textOf(stages: Stage[]): string {
  const parts = stages.map((stage, at) => {
    const text = planOf(stage)?.text
    const file = fileOf(stage)
    const lead = at === 0 ? '' : ' | '
    if (text !== undefined) return lead + (stages.length > 1 && /[;&\n]|\|\|/.test(text) ? `(${text})` : text)
    if (file) return ` > ${quote(file.startsWith(START_FOLDER + sep) ? relative(START_FOLDER, file) : file)}`
    const isShownOrRead = stage instanceof TargetStage ? isScriptOutput(stage.stream) : at > 0
    return isShownOrRead ? '' : `${lead}[stream]`
  })
  return parts.join('')
}

function describe(text: string, plans: Plan[]): ShownPipeline {
  return { text: mask(withoutStandIns(text)), place: mask(withoutStandIns(placeOfAll(plans))) }
}

export function describeAlone(plan: Plan): ShownPipeline {
  return describe(plan.text, [plan])
}

/** Each way from a stage to one end of its pipeline. It stops before a command whose values have yet to resolve. */
function waysFrom(stage: Stage, side: 'upstream' | 'downstream'): Stage[][] {
  const next = [...stage[side]].filter((each) => planOf(each)?.text !== '')
  return next.length === 0 ? [[]] : next.flatMap((each) => waysFrom(each, side).map((way) => [each, ...way]))
}

/** The pipelines through a stage that have not been shown yet. From now on they count as shown. */
export function takeUnshownPipelines(stage: Stage): ShownPipeline[] {
  const pipelines = waysFrom(stage, 'upstream')
    .flatMap((before) => waysFrom(stage, 'downstream').map((after) => [...before.toReversed(), stage, ...after]))
    .filter((stages) => stages.some((each) => !shown.has(each)))
  for (const each of pipelines.flat()) shown.add(each)
  return pipelines.map((stages) =>
    describe(
      textOf(stages),
      stages.flatMap((each) => planOf(each) ?? []),
    ),
  )
}
