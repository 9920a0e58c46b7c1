mod lexer {
    pub enum Token {
        Number(u64),
        Letter(char),
    }

    impl Token {
        #[inline(never)]
        pub fn weight(self, pair: (u8, u32)) -> u64 {
            match self {
                Token::Number(value) => value + pair.0 as u64,
                Token::Letter(letter) => letter as u64 * pair.1 as u64,
            }
        }
    }
}

// std::hint::black_box is newer than Debian 12's compiler.
fn black_box<T>(value: T) -> T {
    unsafe { std::ptr::read_volatile(&value) }
}

fn main() {
    let number = black_box(lexer::Token::Number(4)).weight(black_box((1, 2)));
    let letter = black_box(lexer::Token::Letter('a')).weight(black_box((3, 4)));
    black_box(number + letter);
}
