-- Something for each kind of gate in GHDL's netlist.
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;

entity part is
  generic (W : positive);
  port (p, q : in unsigned(W - 1 downto 0); high, low : out unsigned(W - 1 downto 0));
end;

architecture rtl of part is
begin
  high <= maximum(p, q);
  low <= minimum(p, q);
end;

library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;

entity t is
  port (i : in std_logic_vector(23 downto 0); clk : in std_logic; o : out std_logic_vector(159 downto 0));
end;

architecture rtl of t is
  subtype nibble is unsigned(3 downto 0);
  type nibbles is array(natural range <>) of nibble;
  type grid is array(0 to 1, 3 downto 0) of nibble;
  type pair is record flag : std_logic; value : nibble; end record;
  type pairs is array(2 to 5) of pair;
  type phase is (idle, one, two, three, last);
  constant rom : nibbles(0 to 15) := (x"3", x"1", x"4", x"f", x"5", x"9", x"2", x"6", x"a", x"b", x"8", x"0", x"7", x"c", x"e", x"d");
  signal y : nibbles(0 to 39) := (others => x"0");
  signal a, b, c, divisor : nibble := x"1";
  signal s, u : natural range 0 to 3 := 0;
  signal up : nibbles(0 to 3) := (x"1", x"2", x"3", x"4");
  signal down : nibbles(7 downto 4) := (x"5", x"6", x"7", x"8");
  signal ram : nibbles(0 to 15) := rom;
  signal table : grid := (others => (x"9", x"a", x"b", x"c"));
  signal records : pairs := (others => ('1', x"2"));
  signal state : phase := two;
  signal count, held, read_old : nibble := x"5";
  signal stored, read_new : nibble;
  signal has_run : boolean := false;
  signal wide : unsigned(39 downto 0) := x"a5_0123_4567";
begin
  a <= unsigned(i(3 downto 0));
  b <= unsigned(i(7 downto 4));
  c <= unsigned(i(11 downto 8));
  s <= to_integer(unsigned(i(13 downto 12)));
  u <= to_integer(unsigned(i(15 downto 14)));
  divisor <= x"3" when b = 0 else b;

  y(0) <= a + b - c;
  y(1) <= resize(shift_right(a * b, 3), 4);
  y(2) <= unsigned(resize(shift_right(signed(a) * signed(b), 4), 4));
  y(3) <= a / divisor;
  y(4) <= a mod divisor;
  y(5) <= unsigned(signed(a) / signed(divisor));
  y(6) <= unsigned(signed(a) mod signed(divisor));
  y(7) <= unsigned(signed(a) rem signed(divisor));
  y(8) <= unsigned(abs signed(a)) xor unsigned(-signed(b));
  y(9) <= (a nand b) xnor (b nor c);
  y(10) <= shift_left(a, to_integer(c));
  y(11) <= shift_right(a, to_integer(c));
  y(12) <= unsigned(shift_right(signed(a), to_integer(c)));
  y(13) <= rotate_left(a, s);
  y(14) <= rotate_right(a, s);
  y(15) <= (a ?< b) & (a ?<= b) & (a ?> c) & (a ?>= c);
  y(16) <= (signed(a) ?< signed(b)) & (signed(a) ?<= signed(b)) & (signed(a) ?> signed(c)) & (signed(a) ?>= signed(c));
  y(17) <= (and a) & (or b) & (a ?= c) & (a ?/= b);
  y(18) <= unsigned(resize(signed(a(1 downto 0)), 4)) + resize(b(2 downto 0), 4);
  y(19) <= unsigned(to_signed(maximum(to_integer(signed(a)), to_integer(signed(b))), 4));
  y(20) <= unsigned(to_signed(minimum(to_integer(signed(a)), to_integer(signed(b))), 4));
  with s select y(21) <= a when 0, b when 1, c when 2, not a when others;
  with c select y(22) <= a when x"1" | x"7", b when x"2", a and b when x"9", a or b when x"c" | x"d", x"e" when others;
  y(23) <= wide(4 * s + 5 downto 4 * s + 2) xor wide(15 - 4 * u downto 12 - 4 * u);
  y(24) <= wide(to_integer(a) + 20) & a(s) & b(3 - u) & wide(39);
  y(25) <= up(s);
  y(26) <= down(4 + u);
  y(27) <= rom(to_integer(a));
  y(28) <= table(s mod 2, u);
  y(29) <= records(2 + s).value xor ("000" & records(2 + u).flag);
  y(30) <= to_unsigned(phase'pos(state), 4);
  read_new <= stored when has_run else x"0";
  y(31 to 35) <= (count, held, read_old, read_new, ram(to_integer(c)));
  sorter : entity work.part generic map (4) port map (q => b, p => a, low => y(36), high => y(37));

  process (all)
    variable word : unsigned(7 downto 0);
  begin
    word := a & b;
    word(s + 1 downto s) := c(1 downto 0);
    word(u) := i(16);
    y(38 to 39) <= (word(7 downto 4), word(3 downto 0));
  end process;

  process (clk, i(17))
  begin
    if i(17) = '1' then
      count <= x"9";
    elsif rising_edge(clk) then
      count <= count + a;
    end if;
  end process;

  process (clk)
    variable store : nibbles(3 downto 0) := (x"d", x"e", x"f", x"0");
  begin
    if rising_edge(clk) then
      wide <= (wide(38 downto 0) & i(18)) xor x"81_0000_0003";
      read_old <= ram(to_integer(a));
      if i(19) = '1' then
        up(u) <= a;
        down(4 + s) <= b;
        ram(to_integer(b)) <= c;
        table(u mod 2, s) <= c;
        records(2 + u) <= (i(20), a);
        store(s) := b;
      end if;
      stored <= store(u);
      has_run <= true;
      if i(21) = '1' then
        held(s) <= i(22);
      end if;
      case state is
        when idle => state <= three when i(23) = '1' else one;
        when one => state <= last;
        when two | three => state <= idle;
        when last => state <= two;
      end case;
    end if;
  end process;

  outputs : for k in y'range generate
    o(4 * k + 3 downto 4 * k) <= std_logic_vector(y(k));
  end generate;
end;
