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

fn main() {
    use std::hint::black_box;
    let number = black_box(lexer::Token::Number(4)).weight(black_box((1, 2)));
    let letter = black_box(lexer::Token::Letter('a')).weight(black_box((3, 4)));
    black_box(number + letter);
}
