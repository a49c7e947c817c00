//! The compiler's tree as a plain value, which needs no file to outlive it.

use serde_json::{Value, json};
use waypost_compiler::document::{self, Node};

pub(crate) fn to_value(node: &Node) -> Value {
    match &node.value {
        document::Value::Null => Value::Null,
        document::Value::Bool(flag) => json!(flag),
        document::Value::Number(number) if number.fract() == 0.0 => json!(*number as i64),
        document::Value::Number(number) => json!(number),
        document::Value::String(text) => json!(text),
        document::Value::Array(items) => items.iter().map(to_value).collect(),
        document::Value::Object(fields) => {
            fields.iter().map(|field| (field.name.clone(), to_value(&field.node))).collect()
        }
    }
}
