// Names and layouts that only Rust has. Most of what the standard library brings is discarded.
mod shapes {
    #[derive(Clone, Copy)]
    pub enum Shape {
        Dot,
        Circle(u8, u64),
    }

    #[inline(never)]
    pub fn area(shape: Option<u32>, letter: char, other: &Shape) -> u64 {
        let extra = match *other {
            Shape::Dot => 0,
            Shape::Circle(scale, radius) => scale as u64 * radius,
        };
        shape.map_or(1, |side| side as u64) + letter as u64 + extra
    }
}

fn main() {
    let count = std::env::args().count();
    let shape = if count > 3 { shapes::Shape::Dot } else { shapes::Shape::Circle(count as u8, 7) };
    let side = if count > 2 { None } else { Some(count as u32) };
    println!("{}", shapes::area(side, (count as u8) as char, &shape));
}
