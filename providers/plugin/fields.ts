// The keys of a plugin step.
import type { Field } from '../../engine/provider.ts';
import * as t from '../../schema/declare.ts';
import type { ValueMap } from '../../schema/value.ts';
import { described } from '../shared/enabling.ts';
import { incidental, LOADED_OBJECT } from '../shared/typed-fields.ts';

export const SETTINGS = t.settings('PluginStep', {
  plugin: t.settings('Plugin', {
    deployment_type: t.required(t.string({ min: 1 }), described('How it is packaged: image, builtin, node or python.')),
    src: t.required(t.string({ min: 1 }), described('The image, name, file or module.')),
  }),
  step: t.optional(t.string({ min: 1 }), described("Which of the plugin's steps to run, if it has several.")),
});

export const INPUT_FIELD: { readonly input: t.DeclaredProperty<ValueMap, false> & Field } = {
  input: { ...t.required(LOADED_OBJECT, described("The plugin step's input.")), omitDefaults: true },
};

export const REUSE_FIELD = {
  reuse: incidental(
    t.withDefault(t.bool(), false, described('Lets one container serve item after item of a foreach.')),
  ),
};
