//! Changes to a TOML or JSON config that keep its comments, its order and its indentation.

use jsonc_parser::ParseOptions;
use jsonc_parser::cst::{CstInputValue, CstRootNode};
use serde_json::Value;
use toml_edit::{DocumentMut, InlineTable, Item, RawString, Table, TableLike};
use waypost_compiler::SourceFile;

#[derive(Debug)]
pub(super) struct Edit {
    /// The tables on the way, which are made where they are missing.
    pub tables: Vec<String>,
    pub key: String,
    pub value: Value,
    /// Whether `value` goes on the end of the list that is there.
    pub appends: bool,
}

/// Nothing, if the way to some key leads through a value that is not a table.
pub(super) fn apply(file: &SourceFile, edits: &[Edit]) -> Option<String> {
    if file.name.ends_with(".toml") {
        let mut document: DocumentMut = file.text.parse().ok()?;
        edits.iter().try_for_each(|edit| edit.in_toml(document.as_table_mut()))?;
        Some(document.to_string())
    } else {
        let document = CstRootNode::parse(&file.text, &ParseOptions::default()).ok()?;
        edits.iter().try_for_each(|edit| edit.in_json(&document))?;
        Some(document.to_string())
    }
}

impl Edit {
    fn in_toml(&self, mut table: &mut dyn TableLike) -> Option<()> {
        for name in &self.tables {
            if !table.contains_key(name) {
                let mut inner = Table::new();
                inner.set_implicit(true);
                table.insert(name, Item::Table(inner));
            }
            table = table.get_mut(name)?.as_table_like_mut()?;
        }
        let mut value = to_toml(&self.value);
        match table.get_mut(&self.key) {
            Some(Item::ArrayOfTables(list)) if self.appends => {
                list.push(value.as_inline_table()?.clone().into_table());
            }
            Some(list) if self.appends => list.as_array_mut()?.push(value),
            Some(old) => {
                *value.decor_mut() = old.as_value()?.decor().clone();
                *old = value.into();
            }
            None => {
                // The space before an inline table's brace would end up before a comma.
                let last = table.iter_mut().last().and_then(|(_, last)| last.as_value_mut());
                if let Some(decor) = last.map(toml_edit::Value::decor_mut)
                    && decor.suffix().and_then(RawString::as_str) == Some(" ")
                {
                    decor.set_suffix("");
                }
                table.insert(&self.key, value.into());
            }
        }
        Some(())
    }

    fn in_json(&self, document: &CstRootNode) -> Option<()> {
        let top = document.object_value_or_create()?;
        let object =
            self.tables.iter().try_fold(top, |own, name| own.object_value_or_create(name))?;
        let value = to_json(&self.value);
        match object.get(&self.key) {
            Some(_) if self.appends => drop(object.array_value(&self.key)?.append(value)),
            Some(old) => old.set_value(value),
            None => drop(object.append(&self.key, value)),
        }
        Some(())
    }
}

fn to_toml(value: &Value) -> toml_edit::Value {
    match value {
        Value::Null => "".into(),
        Value::Bool(flag) => (*flag).into(),
        Value::Number(number) => {
            number.as_i64().map_or_else(|| number.as_f64().unwrap_or_default().into(), Into::into)
        }
        Value::String(text) => text.into(),
        Value::Array(items) => items.iter().map(to_toml).collect(),
        Value::Object(fields) => fields
            .iter()
            .map(|(name, value)| (name, to_toml(value)))
            .collect::<InlineTable>()
            .into(),
    }
}

fn to_json(value: &Value) -> CstInputValue {
    match value {
        Value::Null => CstInputValue::Null,
        Value::Bool(flag) => CstInputValue::Bool(*flag),
        Value::Number(number) => CstInputValue::Number(number.to_string()),
        Value::String(text) => CstInputValue::String(text.clone()),
        Value::Array(items) => CstInputValue::Array(items.iter().map(to_json).collect()),
        Value::Object(fields) => CstInputValue::Object(
            fields.iter().map(|(name, value)| (name.clone(), to_json(value))).collect(),
        ),
    }
}
