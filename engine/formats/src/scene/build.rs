//! Builds a world from a merged scene document.

use std::sync::Arc;

use glam::{Affine3A, DAffine3, DMat3, DVec3, Vec2, Vec3};
use polycave_scene::{
    FlatShape, LocalOrigin, MAX_LIGHTS, Material, Mirror, Model, Node, NodeId, Origins, Part, RoomId, Traits, World,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::convention::Convention;
use super::document::{Kind, ObjectDoc, SceneDoc, TerrainDoc, VertexMoveDoc};
use super::looks::{Look, Looks};
use super::marks::Marks;
use super::models::{self, Asset};
use super::names::Names;
use super::placing::ObjectPlacing;
use super::scans::PointsDoc;
use super::walls::Walls;
use super::{bodies, effects, lights, movement, origin, portals, settings, sounds};
use crate::diagnostic::{Origin, Result, quoted, suggestion};
use crate::frames::choose_origins;
use crate::limits;
use crate::order::ordered;
use crate::reader::Reader;
use crate::values::{Color, Either, List, Located, Triple};

/// An object's geometry and look, which its instances inherit.
#[derive(Clone, Default)]
struct Body {
    asset: Option<Arc<Asset>>,
    look: Option<Look>,
    fallback: Option<Look>,
    convention: Convention,
    points: Option<PointsDoc>,
    moved_vertices: Arc<[VertexMoveDoc]>,
}

impl Body {
    /// What gives the model its right size and stands it upright, if it needs that.
    fn correction(&self) -> Option<DMat3> {
        self.convention.correction(self.asset.as_ref()?.declared)
    }

    /// The model's local origin, once it is corrected.
    fn origin(&self) -> Option<LocalOrigin> {
        let origin = self.asset.as_ref()?.model.origin;
        Some(self.correction().map_or(origin, |correction| LocalOrigin::near(correction * origin.0)))
    }
}

/// How the objects hang together, and where they are. Each list but `order` has an item for each object.
struct Layout {
    bodies: Vec<Body>,
    parents: Vec<Option<usize>>,
    /// The objects' indices, with parents before their children.
    order: Vec<usize>,
    placings: Vec<ObjectPlacing>,
    origins: Vec<LocalOrigin>,
    /// The absolute positions of those that have something to be seen.
    sites: Vec<DVec3>,
}

struct Builder<'a> {
    reader: &'a Reader,
    /// The rooms, then the other objects.
    objects: Vec<&'a Located<ObjectDoc>>,
    assets: &'a [Option<Arc<Asset>>],
    names: Names<'a>,
    looks: Looks<'a>,
    world: World,
    marks: Marks,
    walls: FxHashMap<NodeId, Walls>,
    /// Meshes whose flatness has been checked, whatever was found.
    checked: FxHashSet<usize>,
    items: usize,
    lights: usize,
}

/// A world, and the node of each table of some kinds.
pub(crate) struct Built {
    pub world: World,
    pub nodes: [(Kind, Vec<NodeId>); 4],
    /// By their room's node.
    pub walls: FxHashMap<NodeId, Walls>,
}

/// `former_origin` is that of an earlier build of the same scene, to be kept if it still serves.
pub(crate) fn build(reader: &Reader, document: &SceneDoc, former_origin: Option<LocalOrigin>) -> Result<Built> {
    puffin::profile_function!();
    let objects: Vec<_> = document.room.iter().chain(&document.object).collect();
    let assets = models::load(reader, &objects)?;
    let mut names = Names::default();
    for (index, (object, asset)) in objects.iter().zip(&assets).enumerate() {
        object.name.iter().for_each(|name| names.give(name, index));
        asset.iter().flat_map(|asset| &asset.names).for_each(|name| names.imply(name, index));
    }
    let looks = Looks::new(reader, &document.material, &document.shader)?;
    let mut builder = Builder {
        reader,
        objects,
        assets: &assets,
        names,
        looks,
        world: World::default(),
        marks: Marks::default(),
        walls: FxHashMap::default(),
        checked: FxHashSet::default(),
        items: 0,
        lights: 0,
    };
    let layout = builder.lay_out()?;
    let world_origin = origin::choose(document, &layout.sites, former_origin);
    origin::warn_of_far_cameras(reader, document, world_origin);
    settings::apply(reader, document, world_origin, &mut builder.world)?;

    let (mut rooms, mut room_ids) = (FxHashMap::default(), Vec::new());
    for room in &document.room {
        let name =
            room.name.as_deref().ok_or_else(|| room.origin.says("the room has no name", "add `name = \"...\"`"))?;
        room_ids.push(builder.world.add_room(name));
        if rooms.insert(name, room_ids[room_ids.len() - 1]).is_some() {
            return Err(room.origin.says(format!("two rooms are named {}", quoted(name)), "rename one of them"));
        }
    }
    let nodes = builder.add_objects(&layout, &room_ids)?;
    let mut lamps = Vec::new();
    for light in &document.light {
        let parent = light.parent.as_ref().map(|name| builder.find(name, &light.origin)).transpose()?;
        builder.count(1, 1, &light.origin)?;
        let parent = parent.and_then(|index| nodes[index]);
        let lamp = lights::node(light, builder.world.origin_within(parent))?;
        lamps.push(builder.world.spawn(parent, lamp));
    }
    if let Some(background) = &document.background {
        sounds::add_soundtrack(reader, background, &mut builder.world)?;
    }
    for sound in &document.sound {
        let parent = sound.parent.as_ref().map(|name| builder.find(name, &sound.origin)).transpose()?;
        sounds::add(reader, sound, parent.and_then(|index| nodes[index]), &mut builder.world)?;
    }
    let terrains = document.terrain.iter().map(|terrain| builder.add_terrain(terrain)).collect::<Result<_>>()?;
    portals::add(&document.portal, &rooms, &mut builder.world)?;
    let Builder { mut world, marks, objects, names, walls, .. } = builder;
    marks.finish(reader, &mut world);
    let find = |name: &str, origin: &Origin| names.find(name, origin, |index| objects[index].origin.clone());
    bodies::add(&objects, &nodes, &mut world, find)?;
    if document.auto_portals != Some(false) {
        world.join_rooms();
    }
    let has_map =
        objects.iter().filter_map(|object| object.model.as_ref()).any(|model| crate::paths::extension(model) == "map");
    let step_height = document
        .camera
        .as_ref()
        .and_then(|camera| camera.step_height)
        .map(f32::from)
        .or(has_map.then_some(crate::map::STEP_HEIGHT));
    world.navigation.step_height = step_height.unwrap_or(world.navigation.step_height);
    world.passes = effects::screen_passes(reader, &document.pass)?;
    world.computes = effects::compute_passes(reader, &document.compute)?;
    movement::add_viewpoints(document, &mut world)?;
    let mut rooms: Vec<NodeId> = nodes.into_iter().flatten().collect();
    let others = rooms.split_off(document.room.len());
    Ok(Built {
        world,
        walls,
        nodes: [(Kind::Room, rooms), (Kind::Object, others), (Kind::Light, lamps), (Kind::Terrain, terrains)],
    })
}

impl<'a> Builder<'a> {
    fn find(&self, name: &str, origin: &Origin) -> Result<usize> {
        self.names.find(name, origin, |index| self.objects[index].origin.clone())
    }

    fn count(&mut self, items: usize, lights: usize, origin: &Origin) -> Result<()> {
        (self.items, self.lights) = (self.items + items, self.lights + lights);
        if self.lights > MAX_LIGHTS {
            return Err(origin.says("the world has too many lights", format!("keep them within {MAX_LIGHTS}")));
        }
        if self.items > limits::WORLD_ITEMS {
            return Err(origin.says(
                "the world has too many objects",
                format!("keep its nodes and parts within {}", limits::WORLD_ITEMS),
            ));
        }
        Ok(())
    }

    /// Each object's link, from its own key or else its model's tag, and an order in which links come first.
    fn follow(
        &self,
        what: &str,
        key: impl Fn(&ObjectDoc) -> &Option<String>,
        tag: impl Fn(&Asset) -> &Option<Located<String>>,
    ) -> Result<(Vec<Option<usize>>, Vec<usize>)> {
        let link = |(object, asset): (&&Located<ObjectDoc>, &Option<Arc<Asset>>)| match (
            key(object),
            asset.as_deref().map(&tag),
        ) {
            (Some(name), _) => self.find(name, &object.origin).map(Some),
            // A model that is looked at alone has left its parent behind.
            (None, Some(Some(name))) => self.find(name, &name.origin).map(Some).or_else(|mut error| {
                error.problem += &format!("; the {what} tag is ignored");
                self.reader.warn(error);
                Ok(None)
            }),
            (None, _) => Ok(None),
        };
        let links: Vec<_> = self.objects.iter().zip(self.assets).map(link).collect::<Result<_>>()?;
        let order = ordered(&links).map_err(|cycle| {
            let name = |&index: &usize| {
                self.objects[index]
                    .name
                    .as_ref()
                    .or(self.assets[index].as_ref().and_then(|asset| asset.names.first()))
                    .map(|n| quoted(n))
            };
            let names: Vec<String> = cycle.iter().take(8).chain(&cycle[..1]).filter_map(name).collect();
            self.objects[cycle[0]]
                .origin
                .says(format!("the {what} links make a cycle: {}", names.join(" -> ")), "take one of these links out")
        })?;
        Ok((links, order))
    }

    fn lay_out(&mut self) -> Result<Layout> {
        let (sources, order) =
            self.follow("instance", |object| &object.instance_of, |asset| &asset.extension.instance_of)?;
        let mut bodies = vec![Body::default(); self.objects.len()];
        for index in order {
            let (object, inherited) =
                (self.objects[index], sources[index].map(|source| bodies[source].clone()).unwrap_or_default());
            bodies[index] = Body {
                asset: inherited.asset.or(self.assets[index].clone()),
                look: self
                    .looks
                    .find(object.material.as_ref(), &object.origin)?
                    .or(inherited.look.filter(|_| object.instance_of.is_some())),
                fallback: self.looks.find(object.fallback_material.as_ref(), &object.origin)?.or(inherited.fallback),
                points: object.points.clone().or(inherited.points),
                moved_vertices: object.moved_vertices.as_deref().map_or(inherited.moved_vertices, Arc::from),
                convention: Convention {
                    units: object.units.or(inherited.convention.units),
                    up: object.up.or(inherited.convention.up),
                },
            };
        }
        let (parents, order) = self.follow("parent", |object| &object.parent, |asset| &asset.extension.parent)?;
        let mut placings = Vec::new();
        let mut frames = Vec::new();
        for (index, object) in self.objects.iter().enumerate() {
            let shown = bodies[index].asset.as_deref();
            let placing = ObjectPlacing::new(object, self.assets[index].as_deref().or(shown));
            frames.push(placing.frame(object, bodies[index].origin(), parents[index]));
            placings.push(placing);
        }
        let origins = choose_origins(&frames, order.iter().copied()).own;
        let sites = origin::sites(&frames, &order);
        Ok(Layout { bodies, parents, order, placings, origins, sites })
    }

    /// Adds every object, and returns the node that each one's children hang from.
    fn add_objects(&mut self, layout: &Layout, rooms: &[RoomId]) -> Result<Vec<Option<NodeId>>> {
        let mut nodes = vec![None; self.objects.len()];
        for &index in &layout.order {
            let parent = layout.parents[index].and_then(|parent| nodes[parent]);
            nodes[index] = Some(self.add_object(index, layout, parent, rooms.get(index).copied())?);
        }
        Ok(nodes)
    }

    fn add_object(
        &mut self,
        index: usize,
        layout: &Layout,
        parent: Option<NodeId>,
        room: Option<RoomId>,
    ) -> Result<NodeId> {
        let body = &layout.bodies[index];
        let (object, empty) = (self.objects[index], Model::default());
        let (own, model) = (self.assets[index].as_deref(), body.asset.as_ref().map_or(&empty, |asset| &asset.model));
        let lights = model.nodes.iter().filter(|entry| entry.node.light.is_some()).count();
        self.count(1 + model.nodes.len().saturating_sub(1) + model.parts().count(), lights, &object.origin)?;
        let mirror = match &object.mirror {
            None | Some(Either::Short(false)) => None,
            Some(Either::Short(true)) => Some(Mirror::default()),
            Some(Either::Long(look)) => Some(Mirror {
                tint: look.tint.map_or(Vec3::ONE, Color::linear),
                strength: look.strength.map_or(1.0, f32::from),
            }),
        };
        let traits = Traits {
            room,
            mirror,
            receives_shadows: object.receives_shadows == Some(true),
            casts_shadows: object.casts_shadows != Some(false),
            is_solid: object.solid != Some(false),
            is_overlay: false,
            is_exact: object.detail == Some(false),
            is_uncut: object.cut == Some(false),
        };
        self.check_flat(model, traits, &object.origin)?;
        if room.is_some() && model.parts().next().is_none() {
            return Err(object.origin.says("the room has no walls", "give it a `model`"));
        }

        let parent =
            object.bone.as_ref().map_or(Ok(parent), |bone| self.bone(parent, bone, &object.origin).map(Some))?;
        let origins = Origins { own: layout.origins[index], parent: self.world.origin_within(parent) };
        let motion = object.motion.as_ref().map(|motion| movement::motion(motion, origins.parent, &object.origin));
        let mut holder = Node {
            name: object.name.clone().or_else(|| own?.names.first().cloned()).unwrap_or_default(),
            transform: layout.placings[index].local(origins),
            origin: origins.own,
            hidden: object.hidden == Some(true),
            motion: motion.transpose()?,
            contact: bodies::contact(object),
            traits,
            ..Node::default()
        };
        // An Extended OBJ instance may bring textures of its own.
        let borrower = own.filter(|own| own.extension.instance_of.is_some());
        let restyle = |part: &Part| {
            let material = borrower.map_or(part.material.clone(), |own| own.extension.dress(part.material.clone()));
            let material = self.looks.apply(&material, body.fallback.filter(|_| material.name.is_empty()));
            Part { mesh: part.mesh.clone(), material: self.looks.apply(&material, body.look) }
        };
        if body.asset.is_none() && object.animation.is_none() {
            return Ok(self.world.spawn(parent, holder));
        }
        // A motion may need the object's zero as its pivot. A model that lies far from that then hangs from it.
        // So does one that is corrected, which the object's children must not be.
        let mut pivot = None;
        if origins.own != model.origin || body.correction().is_some() {
            let correction = DAffine3::from_mat3(body.correction().unwrap_or(DMat3::IDENTITY));
            let transform = Origins { own: model.origin, parent: origins.own }.to_local(correction);
            pivot = Some(self.world.spawn(parent, holder));
            holder = Node { transform, traits, ..Node::default() };
        }
        let (holder, copies) = self.world.instantiate(pivot.or(parent), holder, model, restyle);
        self.marks.apply(self.reader, &mut self.world, model, &copies, &object.origin);
        if room.is_some() || !body.moved_vertices.is_empty() {
            let root = pivot.unwrap_or(holder);
            let walls = Walls::new(&self.world, root, &body.moved_vertices);
            walls.apply(&mut self.world, root, self.reader, &object.origin);
            self.walls.insert(root, walls);
        }
        if object.material.is_some() && model.nodes.iter().any(|entry| entry.node.scan.is_some()) {
            self.reader.warn(object.origin.says("a scan has no material", "take that key out, or use `points`"));
        }
        if let Some(points) = &body.points {
            points.apply(self.reader, &mut self.world, holder, &object.origin);
        }
        if let Some(name) = &object.animation {
            let known = || model.clip_set.iter().flat_map(|clip_set| clip_set.names());
            let clip = model.clip_set.as_ref().and_then(|clip_set| clip_set.find(name));
            let clip = clip.ok_or_else(|| {
                object.origin.says(format!("the model has no animation {}", quoted(name)), suggestion(name, known()))
            })?;
            let _ = self.world.change(holder, |node| node.figure.iter_mut().for_each(|figure| figure.play(clip)));
        }
        Ok(pivot.unwrap_or(holder))
    }

    /// The node with a name, within a parent's model.
    fn bone(&self, parent: Option<NodeId>, name: &str, origin: &Origin) -> Result<NodeId> {
        let parent = parent.ok_or_else(|| {
            origin.says("the object has a `bone` but no `parent`", "name the object whose bone it is")
        })?;
        let named = || self.world.subtree(parent).filter_map(|id| Some((id, self.world.node(id)?.name.as_str())));
        let missing = || {
            origin.says(
                format!("the parent has no bone {}", quoted(name)),
                suggestion(name, named().map(|(_, name)| name).take(5000)),
            )
        };
        named().find(|(_, own)| *own == name).map(|(id, _)| id).ok_or_else(missing)
    }

    fn check_flat(&mut self, model: &Model, traits: Traits, origin: &Origin) -> Result<()> {
        if traits.mirror.is_none() && !traits.receives_shadows {
            return Ok(());
        }
        let mut fault = None;
        for Part { mesh, .. } in model.parts().filter(|part| self.checked.insert(Arc::as_ptr(&part.mesh).addr())) {
            fault = fault.or(FlatShape::of(mesh).err());
        }
        match fault {
            Some(fault) if traits.mirror.is_some() => {
                Err(origin.says(format!("a mirror must be flat, but {fault}"), "make its glass an object of its own"))
            }
            Some(fault) => {
                let fix = "make each flat surface an object of its own, or give the light `shadows = \"map\"`";
                self.reader.warn(origin.says(format!("only what is flat receives planar shadows, but {fault}"), fix));
                Ok(())
            }
            None => Ok(()),
        }
    }

    fn add_terrain(&mut self, table: &'a Located<TerrainDoc>) -> Result<NodeId> {
        let extent = table.size.map(|List(sides)| Vec2::from(sides.map(f32::from)));
        let (path, amplitude) = (&table.heightmap, table.amplitude.map_or(1.0, f32::from));
        let make =
            || self.reader.height_field(path, amplitude, extent).map(|field| (Arc::new(field.mesh()), Arc::new(field)));
        let made = self
            .reader
            .cached(format!("terrain {:?}", (path, amplitude, extent)), make)
            .map_err(|error| error.named_at(&table.origin))?;
        let (mesh, field) = Arc::unwrap_or_clone(made);
        let look = self.looks.find(table.material.as_ref(), &table.origin)?;
        let node = Node {
            name: table.name.clone().unwrap_or_default(),
            transform: Affine3A::from_translation(
                self.world.origin().to_local(table.position.map_or(DVec3::ZERO, Triple::get)),
            ),
            parts: vec![Part { mesh, material: self.looks.apply(&Arc::new(Material::default()), look) }],
            traits: Traits { casts_shadows: table.casts_shadows != Some(false), ..Traits::default() },
            ground: Some(field),
            ..Node::default()
        };
        Ok(self.world.spawn(None, node))
    }
}
