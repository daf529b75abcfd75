//! The selection's keys, each with a widget.

use egui::{ComboBox, DragValue, Grid, Slider, TextEdit, Ui};
use polycave_formats::Kind;
use toml::Value;

use super::desk::Desk;
use super::fields::{Section, Widget, sections};
use super::tables::{self, as_number, as_triple, number, triple};

/// Returns the new text once it has been entered or left.
fn text_field(ui: &mut Ui, shown: &str) -> Option<String> {
    let id = ui.id().with("text");
    let mut text = ui.data(|data| data.get_temp(id)).unwrap_or_else(|| shown.to_owned());
    let response = ui.add(TextEdit::singleline(&mut text).desired_width(150.0));
    let has_focus = response.has_focus();
    ui.data_mut(|data| if has_focus { _ = data.insert_temp(id, text.clone()) } else { data.remove::<String>(id) });
    (response.lost_focus() && text != shown).then_some(text)
}

fn choice(ui: &mut Ui, now: Option<&Value>, names: impl Iterator<Item = impl AsRef<str>>) -> Option<Value> {
    let (now, mut chosen) = (now.and_then(Value::as_str).unwrap_or_default(), None);
    ComboBox::from_id_salt("choice").selected_text(now).show_ui(ui, |ui| {
        for name in names {
            if ui.selectable_label(now == name.as_ref(), name.as_ref()).clicked() {
                chosen = Some(name.as_ref().into());
            }
        }
    });
    chosen
}

impl Desk {
    /// Shows a value, and returns a new one.
    fn widget(&self, ui: &mut Ui, widget: Widget, now: Option<&Value>) -> Option<Value> {
        let (one, three) = (
            |plain: f32| now.and_then(as_number).unwrap_or(plain),
            |plain: [f32; 3]| now.and_then(as_triple).map_or(plain, Into::into),
        );
        match widget {
            Widget::Text => text_field(ui, now.and_then(Value::as_str).unwrap_or_default()).map(Value::from),
            Widget::Number(plain) => {
                let mut value = one(plain);
                ui.add(
                    DragValue::new(&mut value)
                        .speed(0.01 * plain.max(1.0).min(one(plain).abs().max(0.1)))
                        .max_decimals(4),
                )
                .changed()
                .then(|| number(value))
            }
            Widget::Share(plain) => {
                let mut value = one(plain);
                ui.add(Slider::new(&mut value, 0.0..=1.0)).changed().then(|| number(value))
            }
            Widget::Vector(plain) => {
                let mut values = three(plain);
                let changed =
                    values.each_mut().map(|value| ui.add(DragValue::new(value).speed(0.05).max_decimals(3)).changed());
                changed.contains(&true).then(|| triple(values.into()))
            }
            Widget::Color(plain) if now.is_none_or(|value| as_triple(value).is_some()) => {
                let mut bytes = three(plain).map(|channel| (channel * 255.0).round() as u8);
                ui.color_edit_button_srgb(&mut bytes)
                    .changed()
                    .then(|| triple(bytes.map(|byte| (f32::from(byte) / 2.55).round() / 100.0).into()))
            }
            Widget::Flag(plain) if now.is_none_or(Value::is_bool) => {
                let mut is_on = now.and_then(Value::as_bool).unwrap_or(plain);
                ui.checkbox(&mut is_on, "").changed().then_some(is_on.into())
            }
            Widget::Choice(names) => choice(ui, now, names.iter()),
            Widget::Name(kind) => {
                let kinds = [kind].into_iter().chain((kind == Kind::Object).then_some(Kind::Room));
                choice(
                    ui,
                    now,
                    kinds
                        .flat_map(|kind| tables::of_kind(self.scene(), kind))
                        .filter_map(|(_, table)| tables::name(table)),
                )
            }
            Widget::Clip => {
                let figure =
                    self.selected.and_then(|entry| self.stage.world.node(*self.nodes.get(&entry)?)?.figure.as_ref());
                choice(ui, now, figure.into_iter().flat_map(|figure| figure.repertoire.names()))
            }
            Widget::Set(names) => {
                let has = |name: &str| now.and_then(Value::as_array).is_some_and(|list| list.contains(&name.into()));
                let clicked: Vec<_> =
                    names.iter().filter(|name| ui.selectable_label(has(name), **name).clicked()).collect();
                (!clicked.is_empty()).then(|| {
                    names.iter().copied().filter(|name| has(name) != clicked.contains(&name)).collect::<Vec<_>>().into()
                })
            }
            _ => text_field(ui, &now.map(Value::to_string).unwrap_or_default())
                .map(|text| text.parse().unwrap_or_else(|_| text.into())),
        }
    }

    /// Returns the key and its new value, if it has been changed or taken away.
    fn row(&self, ui: &mut Ui, key: String, widget: Widget) -> Option<(String, Option<Value>)> {
        let (now, label) =
            (tables::get(self.table(), &key), key.strip_prefix("material.").unwrap_or(&key).replace(['_', '.'], " "));
        ui.label(if now.is_some() { egui::RichText::new(label).strong() } else { label.into() });
        let new = ui.push_id((&key, self.selected), |ui| ui.horizontal(|ui| self.widget(ui, widget, now)).inner).inner;
        let is_cleared = now.is_some() && ui.small_button("×").on_hover_text("Take this key away").clicked();
        ui.end_row();
        // These tables mean nothing without their type.
        let whole = key.strip_suffix(".type").filter(|_| is_cleared).map(str::to_owned);
        (is_cleared || new.is_some()).then(|| (whole.unwrap_or(key), new.filter(|new| new.as_str() != Some(""))))
    }

    fn applies(&self, section: &Section) -> bool {
        match (section.prefix, section.title) {
            ("material.", _) => !self.table().get("material").is_some_and(Value::is_str),
            ("", "Walls") => self.table().contains_key("shape"),
            ("", _) => true,
            (outer, _) => self.table().contains_key(outer.trim_end_matches('.')),
        }
    }

    pub(super) fn inspector(&mut self, ui: &mut Ui) {
        let (sections, mut changed) = (sections(self.selected.map(|entry| entry.kind)), None);
        Grid::new("keys").min_col_width(0.0).show(ui, |ui| {
            for section in sections.iter().filter(|section| self.applies(section)) {
                if !section.title.is_empty() {
                    ui.colored_label(ui.visuals().hyperlink_color, section.title);
                    ui.end_row();
                }
                section.fields.iter().for_each(|(key, widget)| {
                    changed = self.row(ui, format!("{}{key}", section.prefix), *widget).or(changed.take())
                });
            }
            let is_offered = |key: &str| {
                sections
                    .iter()
                    .flat_map(|section| section.fields)
                    .any(|(offered, _)| *offered == key || offered.split('.').next() == Some(key))
            };
            for key in self.table().keys().filter(|key| self.selected.is_some() && !is_offered(key)) {
                changed = self.row(ui, key.clone(), Widget::Raw).or(changed.take());
            }
        });
        if let Some((key, value)) = changed {
            let outcome = self.set(&key, value);
            self.report(outcome.map(|()| String::new()));
        }
    }
}
