$schema: "https://json-schema.org/draft/2020-12/schema"
description: Settings of the workflow. Those without a description are options of `gustafpy call`.
type: object
required: [ref, samples]
additionalProperties: false
properties:
  ref: {type: string}
  samples: {type: string}
  outdir: {type: string, default: results, description: Where every file goes.}
  threads: {type: integer, minimum: 1, default: 8, description: For each job.}
  parts: {type: integer, minimum: 1, description: Regions that are assembled in jobs of their own.}
  normal: {type: [string, integer]}
  purity: {type: number}
  ped: {type: string}
  ploidy: {type: integer}
  ploidy_bed: {type: string}
  min_size: {type: integer}
  min_support: {type: integer}
  preset: {type: string}
  amplicon: {type: boolean}
  region: {type: [string, integer]}
  exclude: {type: string}
  known: {type: string}
  repeats: {type: string}
  targets: {type: string}
  panel: {type: string}
  genes: {type: string}
  report: {type: boolean, default: true, description: Whether to write report.html.}
  style: {enum: [events, breakends, sequence]}
  discover_options: {type: string, default: "", description: "More options for `gustafpy discover`, such as penalties."}
