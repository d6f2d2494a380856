//! What a first pass learns: which objects and agents there are, and what points to what.
//!
//! Only keys are kept of events, so that a document of any size can be outlined.

use rustc_hash::{FxHashMap, FxHashSet};
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::stream::{Division, Item, Key, MetsFile, Section};
use super::thing::Thing;
use crate::model::{Category, DateOrder, Entity, Identifier, Kind};

/// The keys of an identifier: by type and value, and by value alone, since links often misspell
/// the type.
pub(crate) fn keys(identifier: &Identifier) -> [Key; 2] {
    let value = match identifier.uuid() {
        Some(uuid) => xxh3_64(uuid.as_bytes()),
        None => xxh3_64(identifier.value.as_bytes()),
    };
    let kind = identifier.kind.as_deref().unwrap_or_default().to_lowercase();
    [xxh3_64_with_seed(kind.as_bytes(), value), value]
}

/// A `mets` element.
#[derive(Debug, Default)]
pub(crate) struct Mets {
    pub(crate) identifier: Option<String>,
    pub(crate) label: Option<String>,
    /// The thing that stands for the whole package.
    pub(crate) whole: Option<usize>,
}

pub(crate) struct Reference {
    pub(crate) location: String,
    pub(crate) is_premis: bool,
    pub(crate) section: Section,
    pub(crate) line: u64,
}

/// A link that an object or an agent makes to an event or to a rights statement.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Backlink {
    Object(usize),
    /// A relationship of this thing names the event. The flag is set if it came of the event.
    Related(usize, bool),
    Agent(usize),
}

#[derive(Default)]
pub(crate) struct Outline {
    pub(crate) things: Vec<Thing>,
    /// The thing of each `object` element, in the order of the document.
    pub(crate) described: Vec<usize>,
    /// Each different agent. Their extensions are left out.
    pub(crate) agents: Vec<Entity>,
    pub(crate) mets: Vec<Mets>,
    pub(crate) references: Vec<Reference>,
    /// The location of each `mdRef` that has a checksum, with its function and value.
    pub(crate) referenced_digests: Vec<(String, (Option<String>, String))>,
    pub(crate) counts: [u64; 4],
    pub(crate) date_order: Option<DateOrder>,
    /// A graph wrote it, so its links are complete, and none is to be supplied.
    pub(crate) is_complete: bool,
    things_by_key: FxHashMap<Key, Vec<usize>>,
    agents_by_key: FxHashMap<Key, usize>,
    agents_by_content: FxHashMap<Key, usize>,
    /// The events and the rights statements that there are.
    present: FxHashSet<Key>,
    repeated: FxHashSet<Key>,
    /// The sections that the top of a structural map points to.
    by_top: FxHashSet<Key>,
    backlinks: FxHashMap<Key, Vec<Backlink>>,
    /// Sorted pairs of a section and a thing that points to it: a file, or one in a division.
    by_file: Vec<(Key, u32)>,
    by_division: Vec<(Key, u32)>,
    /// The things that each section describes.
    in_section: Vec<(Key, u32)>,
    files: Vec<MetsFile>,
    divisions: Vec<Division>,
}

fn paired(pairs: &[(Key, u32)], key: Key) -> Vec<usize> {
    let rest = &pairs[pairs.partition_point(|(own, _)| *own < key)..];
    rest.iter().take_while(|(own, _)| *own == key && key != 0).map(|(_, it)| *it as usize).collect()
}

fn sort(pairs: &mut Vec<(Key, u32)>) {
    pairs.sort_unstable();
    pairs.dedup();
}

/// The key under which an event or a statement is linked to.
fn linked(kind: Kind, identifier: &Identifier) -> Key {
    keys(identifier)[1] ^ kind as u64
}

impl Outline {
    pub(crate) fn add(&mut self, item: Item) {
        match item {
            Item::Entity(entity, section) => self.add_entity(entity, section),
            Item::Mets { identifier, label } => {
                self.mets.push(Mets { identifier, label, whole: None })
            }
            Item::File(file) => self.files.push(file),
            Item::Division(division) => self.divisions.push(division),
            Item::Reference { location, is_premis, section, line, checksum } => {
                self.referenced_digests.extend(checksum.map(|it| (location.clone(), it)));
                self.references.push(Reference { location, is_premis, section, line });
            }
        }
    }

    fn add_entity(&mut self, entity: Entity, section: Section) {
        self.counts[entity.kind as usize] += 1;
        let owner = match entity.kind {
            Kind::Object => Backlink::Object(self.add_object(&entity, section)),
            Kind::Agent => Backlink::Agent(self.add_agent(&entity, section)),
            kind => {
                let own = entity.identifiers().into_iter().map(|it| linked(kind, &it));
                self.repeated.extend(own.filter(|key| !self.present.insert(*key)));
                self.is_complete |= entity.supplement.is_some();
                let shown = || DateOrder::shown_by(entity.unit.get("eventDateTime")?);
                self.date_order = self.date_order.or_else(shown);
                return;
            }
        };
        for (kind, name) in [
            (Kind::Event, "linkingEventIdentifier"),
            (Kind::Rights, "linkingRightsStatementIdentifier"),
        ] {
            for link in entity.unit.identifiers(name) {
                self.backlinks.entry(linked(kind, &link)).or_default().push(owner);
            }
        }
        let Backlink::Object(thing) = owner else { return };
        for relationship in entity.unit.all("relationship").filter(|_| entity.supplement.is_none())
        {
            let subtype =
                crate::text::folded(relationship.get("relationshipSubType").unwrap_or_default());
            let came_of = subtype == "hassource" || subtype.ends_with("from");
            for link in relationship.identifiers("relatedEventIdentifier") {
                self.backlinks
                    .entry(linked(Kind::Event, &link))
                    .or_default()
                    .push(Backlink::Related(thing, came_of));
            }
        }
    }

    fn add_object(&mut self, entity: &Entity, section: Section) -> usize {
        let new = Thing::of(entity, section);
        self.is_complete |= new.about.is_some() && section.mets > 0;
        // One identifier is one object, unless it is local and two names show otherwise.
        let same =
            new.identifiers.iter().take(if new.about.is_some() { 1 } else { usize::MAX }).find_map(
                |identifier| {
                    let holders = self.things_by_key.get(&keys(identifier)[0])?;
                    holders.iter().rev().take(8).copied().find(|held| {
                        let held = &self.things[*held];
                        let differ = held
                            .original_name
                            .as_ref()
                            .zip(new.original_name.as_ref())
                            .is_some_and(|(a, b)| a != b)
                            || held
                                .digests
                                .iter()
                                .any(|own| new.digests.iter().any(|it| it.contradicts(own)))
                            || held.sections[0].mets != section.mets;
                        held.about == new.about && (identifier.is_global() || !differ)
                    })
                },
            );
        let index = same.unwrap_or(self.things.len());
        for key in new.identifiers.iter().flat_map(keys) {
            let holders = self.things_by_key.entry(key).or_insert_with(|| vec![index]);
            holders.extend((holders.last() != Some(&index)).then_some(index));
        }
        self.in_section.extend([section.own, section.group].map(|key| (key, index as u32)));
        self.described.push(index);
        match self.things.get_mut(index) {
            Some(held) => {
                held.sections.extend((!held.sections.contains(&section)).then_some(section));
                held.category = held.category.or(new.category);
                held.original_name = held.original_name.take().or(new.original_name);
                let more: Vec<_> = new
                    .identifiers
                    .into_iter()
                    .filter(|it| !held.identifiers.contains(it))
                    .collect();
                held.identifiers.extend(more);
            }
            None => self.things.push(new.compact()),
        }
        index
    }

    fn add_agent(&mut self, entity: &Entity, section: Section) -> usize {
        let index =
            *self.agents_by_content.entry(Self::content(entity)).or_insert(self.agents.len());
        if index == self.agents.len() {
            self.agents.push(Entity { extensions: Vec::new(), ..entity.clone() });
        }
        for key in entity.identifiers().iter().flat_map(keys) {
            // Where sections use one identifier for different agents, each means its own.
            if *self.agents_by_key.entry(key).or_insert(index) != index {
                self.agents_by_key.entry(key ^ section.group).or_insert(index);
            }
        }
        index
    }

    fn content(agent: &Entity) -> Key {
        let mut key = 0;
        agent.unit.walk(&mut |unit| {
            if unit.name.starts_with("agent") {
                key = xxh3_64_with_seed(unit.text.as_bytes(), key);
            }
        });
        key
    }

    /// Joins each METS file to the object that describes it, and finds each package's own.
    pub(crate) fn finish(&mut self) {
        sort(&mut self.in_section);
        let described_in = |sections: &[Key]| {
            let mut found: Vec<usize> =
                sections.iter().flat_map(|it| paired(&self.in_section, *it)).collect();
            found.sort_unstable();
            found.dedup();
            found
        };
        let mut claims = vec![0_u32; self.things.len()];
        let candidates: Vec<Vec<usize>> =
            self.files.iter().map(|it| described_in(&it.sections)).collect();
        candidates.iter().flatten().for_each(|thing| claims[*thing] += 1);
        let mut by_id = FxHashMap::default();
        for (file, mut candidates) in std::mem::take(&mut self.files).into_iter().zip(candidates) {
            let is_free =
                |it: &usize| self.things[*it].is_file() && self.things[*it].file.is_none();
            candidates.retain(is_free);
            let own_uuid = file
                .id
                .strip_prefix("file-")
                .map(|it| Identifier::new(Some("UUID"), it))
                .filter(|it| it.uuid().is_some());
            let named =
                [Some(&file.id), file.location.as_ref(), own_uuid.as_ref().map(|it| &it.value)];
            let named = named
                .into_iter()
                .flatten()
                .filter_map(|it| self.thing_named(&Identifier::new(None, it), Section::default()));
            let found = match candidates[..] {
                [only] if claims[only] == 1 => Some(only),
                _ => candidates.into_iter().find(|it| self.things[*it].resembles(&file)),
            };
            let index = found.or(named.into_iter().find(is_free)).unwrap_or(self.things.len());
            if index == self.things.len() {
                // Archivematica's transfer METS gives a file's UUID nowhere else.
                own_uuid
                    .iter()
                    .flat_map(keys)
                    .for_each(|key| self.things_by_key.entry(key).or_default().push(index));
                self.things.push(Thing {
                    identifiers: own_uuid.into_iter().collect(),
                    ..Thing::default()
                });
            }
            for name in [Some(&file.id), file.location.as_ref()].into_iter().flatten() {
                self.things_by_key
                    .entry(keys(&Identifier::new(None, name))[1])
                    .or_insert(vec![index]);
            }
            by_id.insert(file.key, index as u32);
            self.by_file.extend(file.sections.iter().map(|section| (*section, index as u32)));
            self.things[index].category = Some(Category::File);
            self.things[index].file = Some(Box::new(MetsFile { sections: Vec::new(), ..file }));
        }
        for index in 0..self.mets.len() {
            let identifier =
                self.mets[index].identifier.as_ref().map(|it| Identifier::new(None, it));
            let named = identifier.and_then(|it| self.thing_named(&it, Section::default()));
            self.mets[index].whole = named.filter(|it| self.things[*it].file.is_none());
        }
        for division in std::mem::take(&mut self.divisions) {
            let mut own = described_in(&division.sections);
            own.retain(|it| {
                !self.things[*it].is_file()
                    && self.things[*it].category != Some(Category::Bitstream)
            });
            let members: Vec<u32> = match (&own[..], self.mets.get_mut(division.mets as usize - 1))
            {
                (own, Some(mets)) if division.is_top => {
                    mets.whole = mets.whole.or(own.first().copied().filter(|_| own.len() == 1));
                    self.by_top.extend(division.sections);
                    continue;
                }
                ([only], _) => vec![*only as u32],
                _ => division.files.iter().filter_map(|file| by_id.get(file).copied()).collect(),
            };
            for section in division.sections {
                self.by_division.extend(members.iter().map(|thing| (section, *thing)));
            }
        }
        sort(&mut self.by_file);
        sort(&mut self.by_division);
    }

    /// The thing that a link means. Of several with its identifier, the one in its own section.
    pub(crate) fn thing_named(&self, link: &Identifier, section: Section) -> Option<usize> {
        let holders = keys(link).into_iter().find_map(|key| self.things_by_key.get(&key))?;
        let beside = |test: &dyn Fn(&Section) -> bool| {
            holders.iter().find(|it| self.things[**it].sections.iter().any(test))
        };
        let near = (holders.len() > 1).then(|| {
            beside(&|own| own.group == section.group)
                .or_else(|| beside(&|own| own.mets == section.mets))
        });
        near.flatten().or(holders.first()).copied()
    }

    pub(crate) fn agent_named(&self, link: &Identifier, section: Section) -> Option<usize> {
        let keys = keys(link).into_iter().flat_map(|key| [key ^ section.group, key]);
        keys.into_iter().find_map(|key| self.agents_by_key.get(&key)).copied()
    }

    pub(crate) fn agent_described(&self, agent: &Entity) -> Option<usize> {
        self.agents_by_content.get(&Self::content(agent)).copied()
    }

    /// Whether the document has the event or the statement that a link names.
    pub(crate) fn has(&self, kind: Kind, link: &Identifier) -> bool {
        self.present.contains(&linked(kind, link))
    }

    /// The objects and agents that link to an event or a statement. Where some stand in its own
    /// section and its identifier is local, those elsewhere mean a namesake.
    pub(crate) fn backlinks(&self, entity: &Entity, section: Section) -> Vec<Backlink> {
        let identifiers = entity.identifiers();
        let links =
            identifiers.iter().filter_map(|it| self.backlinks.get(&linked(entity.kind, it)));
        let mut links: Vec<Backlink> = links.flatten().copied().collect();
        let is_beside = |link: &Backlink| match link {
            Backlink::Object(thing) => {
                Some(self.things[*thing].sections.iter().any(|it| it.group == section.group))
            }
            _ => None,
        };
        if self.is_repeated(entity) && links.iter().any(|it| is_beside(it) == Some(true)) {
            links.retain(|link| is_beside(link) != Some(false));
        }
        links
    }

    /// Whether the document uses this event's or statement's identifier more than once.
    pub(crate) fn is_repeated(&self, entity: &Entity) -> bool {
        let is_listed = |it: &Identifier| self.repeated.contains(&linked(entity.kind, it));
        !self.repeated.is_empty() && entity.identifiers().iter().any(is_listed)
    }

    /// The files whose `ADMID` names this very section.
    pub(crate) fn files_naming(&self, section: Section) -> Vec<usize> {
        paired(&self.by_file, section.own)
    }

    /// What a section is about, going by METS alone. Empty if that is the whole package.
    pub(crate) fn subjects(&self, section: Section) -> Vec<usize> {
        let beside = || Some(paired(&self.in_section, section.group)).filter(|it| it.len() == 1);
        let pointed = [
            (&self.by_file, section.own),
            (&self.by_division, section.own),
            (&self.by_file, section.group),
            (&self.by_division, section.group),
        ];
        let pointed =
            pointed.into_iter().map(|(pairs, key)| paired(pairs, key)).find(|it| !it.is_empty());
        pointed
            .or_else(|| beside().filter(|_| !self.by_top.contains(&section.own)))
            .unwrap_or_default()
    }
}
