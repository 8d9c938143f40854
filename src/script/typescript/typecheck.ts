// Checks the types of scripts with the tsc and the declarations that the executable carries.
import { dirname, join, resolve } from 'node:path'
import type { CompilerHost, CompilerOptions, Diagnostic, ResolvedModuleWithFailedLookupLocations } from 'typescript'
import { vendor } from '../../../vendor/index.ts'
import { packageNameOf } from '../../install/imports.ts'
import { isBundled } from '../imports/provided.ts'
import type { PackageSources } from '../imports/resolve.ts'
import type { Source } from '../source.ts'
import { BUILT_IN, builtInDeclarations } from './declarations.ts'
import { diskHost, isBuiltIn } from './disk-host.ts'
import { tsconfigOf } from './tsconfig.ts'

export interface Checked extends Source {
  /** Where `--install` keeps the script's packages. */
  packages?: PackageSources
}

/** tsc tells a file's language by its name alone. */
export function nameForTsc({ path, language }: Source): string {
  return (path.endsWith(language) ? path : path + language).replaceAll('\\', '/')
}

function settingsFor(
  configPath: string | undefined,
  host: CompilerHost,
): { options: CompilerOptions; declarations: string[]; errors: Diagnostic[] } {
  const ts = vendor('typescript').default
  const reader = { ...host, useCaseSensitiveFileNames: true, readDirectory: ts.sys.readDirectory }
  const parsed =
    configPath &&
    ts.parseJsonSourceFileConfigFileContent(
      ts.readJsonConfigFile(configPath, host.readFile),
      reader,
      dirname(configPath),
      undefined,
      configPath,
    )
  // `catch (output) { output.exitCode }` and a parameter with no type are how scripts are written.
  const own = parsed
    ? parsed.options
    : { strict: true, noImplicitAny: false, useUnknownInCatchVariables: false, lib: ['lib.esnext.d.ts'], types: [] }
  const modules = (own.module ?? own.moduleResolution) ? {} : { module: ts.ModuleKind.Preserve }
  const fixed = {
    noEmit: true,
    allowJs: true,
    allowImportingTsExtensions: true,
    moduleDetection: ts.ModuleDetectionKind.Force,
  }
  // These are about the project's output, which a script may lie outside.
  const unwanted = {
    composite: false,
    incremental: false,
    rootDir: undefined,
    emitDeclarationOnly: false,
    tsBuildInfoFile: undefined,
  }
  const NO_INPUTS = 18_003
  return {
    options: { target: ts.ScriptTarget.ESNext, skipLibCheck: true, ...modules, ...own, ...fixed, ...unwanted },
    // What `--types` has written is built in.
    declarations: parsed
      ? parsed.fileNames.filter((name) => /\.d\.[cm]?ts$/.test(name) && !isWrittenByTypes(name, host))
      : [],
    errors: parsed ? ts.getConfigFileParsingDiagnostics(parsed).filter(({ code }) => code !== NO_INPUTS) : [],
  }
}

function isWrittenByTypes(name: string, host: CompilerHost): boolean {
  return (
    name.endsWith('/zx.d.ts') ||
    (host.fileExists(name.replace(/\/(node|undici-types)\/.*/, '/zx.d.ts')) && /\/(node|undici-types)\//.test(name))
  )
}

/** A file that gives a bundled package the types that zx's own declarations have of it. */
function standInFor(name: string): string {
  const own = new RegExp(`^declare module ('zx-[^/]+/(@types/)?${name}/(\\w+/)?index')`, 'm').exec(
    builtInDeclarations()['zx.d.ts'] ?? '',
  )?.[1]
  return own
    ? `export * from ${own}\nimport whole from ${own}\nexport default whole`
    : 'declare const whole: any\nexport = whole'
}

/** Finds a package as the script would: in the project, in the cache, or in the executable. */
function resolverFor(
  scripts: Checked[],
  options: CompilerOptions,
  host: CompilerHost,
  texts: Map<string, string>,
): CompilerHost['resolveModuleNameLiterals'] {
  const ts = vendor('typescript').default
  const cache = ts.createModuleResolutionCache(host.getCurrentDirectory(), host.getCanonicalFileName, options)
  return (literals, importer, _, __, file) =>
    literals.map((literal): ResolvedModuleWithFailedLookupLocations => {
      const mode = ts.getModeForUsageLocation(file, literal, options)
      const from = (place: string): ResolvedModuleWithFailedLookupLocations =>
        ts.resolveModuleName(literal.text, place, options, host, cache, undefined, mode)
      const name = packageNameOf(literal.text)
      const usual = from(importer)
      const isOwnImport = name && !/^y?zx\b/.test(name) && !isBuiltIn(importer) && !importer.includes('/node_modules/')
      if (!isOwnImport || usual.resolvedModule?.isExternalLibraryImport === false) return usual
      const folder = scripts[0]?.packages?.folderFor(name, resolve(importer), literal.text)
      const cached = folder ? from(join(folder, 'index.ts').replaceAll('\\', '/')) : undefined
      const isTyped = ({ resolvedModule }: ResolvedModuleWithFailedLookupLocations): boolean =>
        Boolean(resolvedModule?.extension.endsWith('ts'))
      const found = [cached ?? [], usual].flat().find(isTyped) ?? cached ?? usual
      if (found.resolvedModule || !isBundled(literal.text)) return found
      const resolvedFileName = `${BUILT_IN}/${name}.d.ts`
      texts.set(resolvedFileName, standInFor(name))
      return { resolvedModule: { resolvedFileName, extension: '.d.ts' } }
    })
}

function checkTogether(scripts: Checked[]): Diagnostic[] {
  const ts = vendor('typescript').default
  const texts = new Map(scripts.map((each) => [nameForTsc(each), each.text]))
  const host = diskHost(texts)
  const { options, declarations, errors } = settingsFor(tsconfigOf(scripts[0]?.path ?? '')?.path, host)
  host.resolveModuleNameLiterals = resolverFor(scripts, options, host, texts)
  const program = ts.createProgram([...texts.keys(), ...declarations, `${BUILT_IN}/zx.d.ts`], options, host)
  const own = program
    .getSourceFiles()
    .filter((file) => !isBuiltIn(file.fileName) && !program.isSourceFileFromExternalLibrary(file))
  const syntax = own.flatMap((file) => program.getSyntacticDiagnostics(file))
  const types = syntax.length > 0 ? syntax : own.flatMap((file) => program.getSemanticDiagnostics(file))
  return [...errors, ...program.getOptionsDiagnostics(), ...types]
}

/** Scripts share a program, and so its work, if they have the same tsconfig.json and no packages of their own. */
export function typecheck(scripts: Checked[]): readonly Diagnostic[] {
  const groups = Map.groupBy(scripts, (each) => (each.packages ? each : tsconfigOf(each.path)?.path))
  return vendor('typescript').default.sortAndDeduplicateDiagnostics([...groups.values()].flatMap(checkTogether))
}
